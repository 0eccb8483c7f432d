#include "format.h"

#include <stdbool.h>

static void put_number(character_sink *put, void *context, unsigned long number, unsigned base) {
    if (number >= base)
        put_number(put, context, number / base, base);
    put("0123456789abcdef"[number % base], context);
}

void format_text(character_sink *put, void *context, const char *format, va_list arguments) {
    for (; *format; format++) {
        if (*format != '%' || !format[1]) {
            put(*format, context);
            continue;
        }
        const bool is_long = format[1] == 'l' && format[2];
        format += 1 + is_long;
        if (*format == 'd') {
            const long number = is_long ? va_arg(arguments, long) : va_arg(arguments, int);
            if (number < 0)
                put('-', context);
            put_number(put, context, number < 0 ? -(unsigned long)number : (unsigned long)number,
                       10);
        } else if (*format == 'u' || *format == 'x') {
            const unsigned long number =
                is_long ? va_arg(arguments, unsigned long) : va_arg(arguments, unsigned);
            put_number(put, context, number, *format == 'u' ? 10 : 16);
        } else if (*format == 's') {
            for (const char *text = va_arg(arguments, const char *); *text; text++)
                put(*text, context);
        } else {
            put((char)(*format == 'c' ? va_arg(arguments, int) : *format), context);
        }
    }
}
