#include "firmware/triage/course.h"

#include <stdlib.h>

enum { MOST_NODES = 1 << 16, MOST_DEPTH = 256 };

bool has_trapped(const Course *course, uint32_t moment) {
    const Moment *now = &course->moments[moment];
    const Code *code = code_of(course, moment);
    return moment + 1 < course->count && !now[1].is_entry && code->kind != BRANCHES &&
           code->kind != JUMPS && code->kind != LEAVES_TRAP &&
           pc_of(now + 1) != pc_of(now) + code->length;
}

/* Endless recursion stays at the last node that there was room for. */
static uint32_t child_of(Course *course, CallNode wanted) {
    CallNode *nodes = course->nodes, *parent = &nodes[wanted.parent];
    for (uint32_t child = parent->first_child; child; child = nodes[child].next_sibling)
        if (nodes[child].pc == wanted.pc && nodes[child].target == wanted.target)
            return child;
    if (course->node_count == MOST_NODES)
        return wanted.parent;
    wanted.next_sibling = parent->first_child;
    nodes[course->node_count] = wanted;
    return parent->first_child = course->node_count++;
}

/* The node that a jump to `target` returns to, or `otherwise` if it is no return. */
static uint32_t return_to(const Course *course, uint32_t node, uint64_t target,
                          uint32_t otherwise) {
    for (unsigned depth = 0; node && depth < MOST_DEPTH; depth++) {
        const CallNode *call = &course->nodes[node];
        if (call->way == BY_CALL &&
            call->pc + code_at(&course->listing, call->pc)->length == target)
            return call->parent;
        node = call->parent;
    }
    return otherwise;
}

/* An mret that ends no trap of the firmware's own is a jump, or the next moment is an entry. */
static uint32_t leave_trap(const Course *course, uint32_t node) {
    for (uint32_t at = node, depth = 0; at && depth < MOST_DEPTH; depth++) {
        if (course->nodes[at].way == BY_TRAP)
            return course->nodes[at].parent;
        at = course->nodes[at].parent;
    }
    return node;
}

static bool is_tail_call(const Course *course, uint64_t pc, uint64_t target) {
    const Symbol *function = function_at(course->listing.image, target);
    return function && function->address == target && pc - target >= function->bytes;
}

static uint32_t next_node(Course *course, uint32_t moment) {
    const Code *code = code_of(course, moment);
    CallNode call = {course->node_of[moment], .pc = pc_of(&course->moments[moment]),
                     .target = pc_of(&course->moments[moment + 1])};
    if (course->moments[moment + 1].is_entry)
        return 0;
    if (code->kind == LEAVES_TRAP)
        return leave_trap(course, call.parent);
    if (code->kind != JUMPS && !has_trapped(course, moment))
        return call.parent;
    call.way = code->kind != JUMPS ? BY_TRAP : code->rd ? BY_CALL : BY_TAIL_CALL;
    if (call.way != BY_TAIL_CALL)
        return child_of(course, call);
    const uint32_t back =
        code->rs1 ? return_to(course, call.parent, call.target, call.parent) : call.parent;
    return back == call.parent && is_tail_call(course, call.pc, call.target)
               ? child_of(course, call)
               : back;
}

void course_open(Course *course, const FirmwareImage *image, const Trail *trail) {
    *course = (Course){.moments = trail->at,
                       .count = trail->count,
                       .node_of = allocate((trail->count + 1) * sizeof *course->node_of),
                       .nodes = allocate(MOST_NODES * sizeof *course->nodes),
                       .node_count = 1};
    listing_open(&course->listing, image);
    for (uint32_t moment = 0; moment + 1 < course->count; moment++)
        course->node_of[moment + 1] = next_node(course, moment);
}

void course_close(Course *course) {
    listing_close(&course->listing);
    free(course->node_of);
    free(course->nodes);
}

static bool calls_through_pointer(const Course *course, const CallStack *stack, size_t frame) {
    const uint64_t pc = stack->at[frame].pc;
    return pc != stack->at[frame - 1].pc && code_at(&course->listing, pc)->kind == JUMPS &&
           !jump_target(&course->listing, pc);
}

void stack_at(const Course *course, uint32_t moment, CallStack *stack) {
    const CallNode *node = &course->nodes[course->node_of[moment]];
    uint64_t pc = pc_of(&course->moments[moment]);
    stack->count = stack->lead = 0;
    for (; stack->count + MOST_INLINED <= MOST_FRAMES;
         pc = node->pc, node = &course->nodes[node->parent]) {
        const size_t first = stack->count;
        stack->count += locate_pc(course->listing.image, pc, stack->at + first);
        for (size_t i = first; i < stack->count; i++)
            if (stack->at[i].function && is_named_as_general(stack->at[i].function))
                stack->lead = i + 1;
        if (node == course->nodes)
            break;
        if (acts_as_general(&course->listing, node->target))
            stack->lead = stack->count;
    }
    stack->lead = LESSER(stack->lead, stack->count - 1);
    stack->dispatcher = stack->lead + 1;
    while (stack->dispatcher < stack->count &&
           !calls_through_pointer(course, stack, stack->dispatcher))
        stack->dispatcher++;
}
