/* Where the harts stood in a race: the one that was paused, and both in a deadlock. */
#include "report/scent.h"

static void add_standstill(Scent *scent, unsigned hart, Standstill at, const char *what) {
    Course course;
    CallStack stack;
    if (!at.pc || !at.moment || at.moment >= MOST_MOMENTS)
        return;
    course_open(&course, scent->hardware->image, scent->hardware->harts.trails[hart]);
    stack_at(&course, at.moment - 1, &stack);
    Json *record = json_object_new_object();
    Text role = {0};
    text_printf(&role, "hart %u %s here", hart, what);
    json_set_count(record, "hart", hart);
    json_set_string(record, "what", what);
    describe_stack(json_array_in(record, "stack"), &stack);
    json_object_array_add(json_array_in(scent->record, "harts"), record);
    name_place(scent, &stack.at[stack.lead], role.data);
    text_free(&role);
    course_close(&course);
}

void explain_harts(Scent *scent) {
    const HartsSeen *seen = &scent->hardware->harts;
    for (unsigned hart = 0; hart < seen->count; hart++)
        add_standstill(scent, hart, seen->deadlock[hart], "waits");
    add_standstill(scent, seen->paused_hart, seen->pause, "was paused");
}
