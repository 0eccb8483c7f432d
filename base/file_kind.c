#include "base/file_kind.h"

#include "base/macros.h"

#include <ctype.h>
#include <stdbool.h>
#include <string.h>

#define SIGNATURE(bytes, sentence) \
    { bytes, sizeof(bytes) - 1, sentence }
#define COMPRESSED(bytes, format, command) \
    SIGNATURE(bytes, "it is compressed with " format "; unpack it with `" command "`")

static const struct {
    const char *bytes;
    size_t length;
    const char *sentence;
} signatures[] = {
    COMPRESSED("\x1f\x8b\x08", "gzip", "gzip -dc FILE > IMAGE"),
    COMPRESSED("\xfd\x37zXZ\0", "xz", "xz -dc FILE > IMAGE"),
    COMPRESSED("\x28\xb5\x2f\xfd", "zstd", "zstd -dc FILE > IMAGE"),
    COMPRESSED("BZh", "bzip2", "bzip2 -dc FILE > IMAGE"),
    COMPRESSED("\x04\x22\x4d\x18", "lz4", "lz4 -dc FILE > IMAGE"),
    COMPRESSED("\x02\x21\x4c\x18", "lz4", "lz4 -dc FILE > IMAGE"), /* Linux's older format. */
    SIGNATURE("PK\x03\x04", "it is a zip archive; take the image out with `unzip FILE`"),
    SIGNATURE("version https://git-lfs.github.com/spec/",
              "it is a Git LFS pointer; fetch the image with `git lfs pull`"),
};

/* Whether the first line is `lead` and then hexadecimal digits, at least `fewest` of them. */
static bool starts_with_record(const unsigned char *bytes, size_t length, int lead, size_t fewest) {
    if (!length || bytes[0] != lead)
        return false;
    size_t end = 1;
    while (end < length && isxdigit(bytes[end]))
        end++;
    return end > fewest && (end == length || bytes[end] == '\n' || bytes[end] == '\r');
}

const char *why_not_an_image(const void *bytes, size_t length) {
    /* The digits of a record without data: its type, count, address and checksum. */
    enum { HEX_DIGITS = 2 + 2 + 4 + 2, S_RECORD_DIGITS = 1 + 2 + 4 + 2 };
    for (size_t i = 0; i < LENGTH(signatures); i++)
        if (length >= signatures[i].length &&
            memcmp(bytes, signatures[i].bytes, signatures[i].length) == 0)
            return signatures[i].sentence;
    if (starts_with_record(bytes, length, ':', HEX_DIGITS))
        return "it is Intel HEX; give the ELF file that it was made from, or convert it with "
               "`objcopy -I ihex -O binary FILE IMAGE`";
    if (starts_with_record(bytes, length, 'S', S_RECORD_DIGITS))
        return "it holds Motorola S-records; give the ELF file that it was made from, or convert "
               "it with `objcopy -I srec -O binary FILE IMAGE`";
    return NULL;
}
