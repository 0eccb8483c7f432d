/* Keystone's ABI: an enclave is a flat image, entered at its first byte with paging off. */
#include "monitor.h"

struct create_request {
    struct layout layout;
    uint64_t free_bytes_wanted;
};

const enum status abi_stops[] = {INTERRUPTED, WANTS_SERVICE, UNKNOWN_ERROR};

/* The digest covers the sizes and bytes of loader, runtime and program. The rest starts as zeros.
 */
static void create(const struct layout *layout, uint64_t *id) {
    const struct region memory = layout->at.memory;
    const uint64_t image_bytes = layout->free - memory.base;
    const uint64_t sizes[] = {layout->runtime - memory.base, layout->user - layout->runtime,
                              layout->free - layout->user};
    struct enclave *e = admit(layout->at, id);
    struct blake2b hash;
    launch(e, layout, memory.base, layout->at.buffer);
    blake2b_begin(&hash);
    blake2b_add(&hash, sizes, sizeof sizes);
    blake2b_add(&hash, physical(memory.base), image_bytes);
    blake2b_end(&hash, e->digest);
    scrub((struct region){layout->free, memory.size - image_bytes});
}

enum status abi_call(uint64_t function, const uint64_t *a, uint64_t *value) {
    struct create_request request;
    if (function != CALL_CREATE)
        return NOT_IMPLEMENTED;
    if (!copy_in(&request, (struct region){a[0], sizeof request}, csr_read(satp)))
        return BAD_REQUEST;
    const enum status status = check_layout(&request.layout);
    if (status == OK)
        create(&request.layout, value);
    return status;
}
