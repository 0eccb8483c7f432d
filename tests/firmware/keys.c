/* Random numbers, reports and sealing keys. A keyed hash stands in for a signature. */
#include "monitor.h"

enum purpose { FOR_RANDOM, FOR_SIGNATURE, FOR_SEALING };

static const char device_secret[] = "a device would have a key here";

/* Fills `out`, which is a whole number of the hash's digests long. */
static void derive(enum purpose purpose, const void *in, size_t in_bytes, void *out,
                   size_t out_bytes) {
    for (size_t at = 0; at < out_bytes; at += BLAKE2B_DIGEST_BYTES) {
        const uint64_t label[] = {purpose, at};
        struct blake2b hash;
        blake2b_begin(&hash);
        blake2b_add(&hash, device_secret, sizeof device_secret);
        blake2b_add(&hash, label, sizeof label);
        blake2b_add(&hash, in, in_bytes);
        blake2b_end(&hash, (uint8_t *)out + at);
    }
}

uint64_t draw_random(void) {
    static uint64_t draws;
    uint64_t words[BLAKE2B_DIGEST_BYTES / sizeof(uint64_t)];
    draws++;
    derive(FOR_RANDOM, &draws, sizeof draws, words, sizeof words);
    return words[0];
}

/* Fills what a report says of the caller: its digest, and data of its choice. */
static enum status describe_caller(struct report *report, struct region data, uint64_t satp) {
    if (data.size > sizeof report->data)
        return BAD_ARGUMENT;
    __builtin_memcpy(report->digest, this_hart()->running->digest, sizeof report->digest);
    report->data_bytes = data.size;
    return copy_in(report->data, data, satp) ? OK : NOT_ACCESSIBLE;
}

static size_t described_bytes(const struct report *report) {
    return offsetof(struct report, data) + report->data_bytes;
}

/* The addresses are virtual. */
enum status attest(uint64_t to, struct region data) {
    struct report report = {0};
    const enum status status = describe_caller(&report, data, csr_read(satp));
    if (status != OK)
        return status;
    derive(FOR_SIGNATURE, &report, described_bytes(&report), report.signature, SIGNATURE_BYTES);
    return copy_out((struct region){to, sizeof report}, &report, csr_read(satp)) ? OK
                                                                                 : BAD_ARGUMENT;
}

/* The addresses are physical. */
enum status give_sealing_key(uint64_t to, struct region name) {
    struct report owner = {0};
    struct sealing_key sealing;
    const enum status status = describe_caller(&owner, name, 0);
    if (status != OK)
        return status;
    derive(FOR_SEALING, &owner, described_bytes(&owner), sealing.key, sizeof sealing.key);
    derive(FOR_SIGNATURE, sealing.key, sizeof sealing.key, sealing.signature, SIGNATURE_BYTES);
    return copy_out((struct region){to, sizeof sealing}, &sealing, 0) ? OK : BAD_ARGUMENT;
}
