/* An observer by its names, as the command line and a trace's header give them. */
#include "props/observer.h"
#include "trace/values.h"

bool find_observer(const char *name, const char *defence, ObserverId *observer) {
    const char *names[OBSERVER_COUNT] = {0}, *defences[OBSERVER_COUNT] = {0};
    for (unsigned i = NO_OBSERVER + 1; i < OBSERVER_COUNT; i++)
        names[i] = observers[i].checks == observers[i - 1].checks ? NULL : observers[i].name;
    const int first = find_name(name, names, OBSERVER_COUNT, "observer");
    if (first < 0)
        return false;
    for (unsigned i = 0; i < OBSERVER_COUNT; i++)
        defences[i] = observers[i].checks == observers[first].checks ? observers[i].defence : NULL;
    const int found = defence ? find_name(defence, defences, OBSERVER_COUNT, "defence") : first;
    *observer = found < 0 ? NO_OBSERVER : (ObserverId)found;
    return found >= 0 || failed_in("observer %s", observers[first].name);
}

bool read_observer(Member member, Trace *trace) {
    enum { NAME, DEFENCE, SETS };
    static const char *const keys[] = {"name", "defence", "sets"};
    Member members[LENGTH(keys)];
    const char *name = NULL, *defence = NULL;
    if (trace->property != CONFIDENTIALITY)
        return failed("only a trace of confidentiality has one") || failed_at(member);
    if (!read_members(member, keys, LENGTH(keys), members) ||
        !require_member(&members[NAME], "name", key_line(member.key)) ||
        !read_string(members[NAME], &name) || !read_string(members[DEFENCE], &defence))
        return false;
    if (!find_observer(name, defence, &trace->observer))
        return failed_at(member);
    if (!watches_cache(trace->observer))
        return !members[SETS].value || failed("only a cache has sets") || failed_at(members[SETS]);
    return require_member(&members[SETS], "sets", key_line(member.key)) &&
           read_word(members[SETS], 1, TAPC_MAX_PHYSICAL_PAGES, &trace->cache_sets);
}
