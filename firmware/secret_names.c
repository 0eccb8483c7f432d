#include "firmware/secret_names.h"

#include "trace/values.h"

#include <ctype.h>
#include <inttypes.h>

#define SEPARATORS ":+,"

enum { MOST_SECRET_BYTES = 1 << 16 };

static bool add_place(Guest *guest, const char *name, struct tapc_region place) {
    if (place.bytes < SECRET_RUN_BYTES || place.bytes > MOST_SECRET_BYTES)
        return failed("it has %" PRIu64 " bytes, and a secret has %d to %d; NAME:LENGTH gives them",
                      place.bytes, SECRET_RUN_BYTES, MOST_SECRET_BYTES);
    if (place.start - RAM_BASE >= MONITOR_BYTES || place.bytes > OS_AGENT - place.start)
        return failed("it does not lie in the firmware's memory, the %d MiB at 0x%" PRIx64,
                      (int)(MONITOR_BYTES >> 20), RAM_BASE);
    Secrets *secrets = &guest->secrets;
    secrets_add(secrets, (Secret){name, place});
    secrets_read(secrets, guest->hart.board.ram);
    return secret_is_searchable(secrets, &secrets->at[secrets->count - 1]) ||
           failed("after boot its bytes are too plain to search for, as zeros are");
}

/* A static variable of a function has a number after its name, and several may share a name. */
static bool add_symbols(Guest *guest, const FirmwareImage *image, const char *name, size_t length,
                        uint64_t bytes) {
    bool found = false;
    for (size_t i = 0; i < image->data_count; i++) {
        const Symbol *symbol = &image->data[i];
        if (strncmp(symbol->name, name, length) != 0 ||
            (symbol->name[length] && symbol->name[length] != '.'))
            continue;
        found = true;
        if (!add_place(guest, name,
                       (struct tapc_region){symbol->address, bytes ? bytes : symbol->bytes}))
            return false;
    }
    return found || failed("the image has no such symbol; ADDRESS:LENGTH needs none");
}

static bool add_secret(Guest *guest, const FirmwareImage *image, const char *name) {
    const size_t length = strcspn(name, SEPARATORS);
    uint64_t address, bytes = 0;
    if (!length)
        return failed("it names no symbol and no address");
    if (name[length] && (!parse_number(name + length + 1, &bytes) || !bytes))
        return failed("\"%s\" is not a length", name + length + 1);
    if (!isdigit((unsigned char)*name))
        return add_symbols(guest, image, name, length, bytes);
    char number[32];
    snprintf(number, sizeof number, "%.*s", (int)length, name);
    return parse_number(number, &address) && bytes
               ? add_place(guest, name, (struct tapc_region){address, bytes})
               : failed("an address needs a length, as in 0x80012000:32");
}

static bool is_given(const Paths *given, const char *name) {
    const size_t length = strcspn(name, SEPARATORS);
    for (size_t i = 0; i < given->count; i++)
        if (strcspn(given->paths[i], SEPARATORS) == length &&
            strncmp(given->paths[i], name, length) == 0)
            return true;
    return false;
}

/* The user's word about a symbol takes the place of the driver's. */
bool name_secrets(Guest *guest, const FirmwareImage *image, const Paths *given) {
    for (size_t i = 0; i < given->count; i++)
        if (!add_secret(guest, image, given->paths[i]))
            return failed_in("--secret %s", given->paths[i]);
    for (const char *const *name = guest->abi->secrets; name && *name; name++)
        if (!is_given(given, *name))
            add_secret(guest, image, *name);
    for (size_t i = 0; i < guest->secrets.count; i++)
        if (secret_is_searchable(&guest->secrets, &guest->secrets.at[i]))
            return true;
    text_add(&guest->hardware.untested, "the monitor's own secrets, which --secret names\n");
    return true;
}
