// What the engine needs of a C library, where newlib's version would bring an allocator and a kilobyte of state.
#include "platform.h"

static const char *decimal(char *end, int32_t value) {
  uint32_t magnitude = value < 0 ? -(uint32_t)value : (uint32_t)value;
  *--end = 0;
  do *--end = '0' + magnitude % 10;
  while (magnitude /= 10);
  if (value < 0) *--end = '-';
  return end;
}

// Only %s, %d and %ld, which is all that the engine uses. Gives the length stored.
int formatTextList(char *text, size_t capacity, const char *format, va_list arguments) {
  size_t length = 0;
  for (; *format; format++) {
    char scratch[sizeof "-2147483648"];
    const char *part = scratch;
    if (*format == '%' && format[1]) {
      format += format[1] == 'l' ? 2 : 1;
      part = *format == 's' ? va_arg(arguments, char *) : decimal(scratch + sizeof scratch, va_arg(arguments, int));
    } else {
      scratch[0] = *format;
      scratch[1] = 0;
    }
    while (part && *part && length + 1 < capacity) text[length++] = *part++;
  }
  if (capacity) text[length] = 0;
  return length;
}

int formatText(char *text, size_t capacity, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  const int length = formatTextList(text, capacity, format, arguments);
  va_end(arguments);
  return length;
}

// For Math.random: Knuth's MMIX generator. It has no seed, so every boot gives the same numbers.
int pseudoRandom(void) {
  static uint64_t state;
  state = state * 6364136223846793005u + 1442695040888963407u;
  return state >> 33;
}

int *__errno(void) {
  static int number;
  return &number;
}
