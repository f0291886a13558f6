// What the engine needs of a C library, where newlib's version would bring an allocator, state or a kilobyte of code.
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

#ifndef mxParse
// Names are short, and nearly always equal when they are compared.
int strcmp(const char *a, const char *b) {
  while (*a && *a == *b) a++, b++;
  return *(const uint8_t *)a - *(const uint8_t *)b;
}

static void exchange(uint8_t *a, uint8_t *b, size_t size) {
  for (; size; size--, a++, b++) {
    const uint8_t kept = *a;
    *a = *b;
    *b = kept;
  }
}

// Heapsort, for typed arrays. The heap is built while `start` falls, and taken apart while `count` does.
void qsort(void *items, size_t count, size_t size, int (*compare)(const void *, const void *)) {
#define ITEM(index) ((uint8_t *)items + (index) * size)
  for (size_t start = count / 2; count > 1;) {
    if (start) start--;
    else exchange(ITEM(0), ITEM(--count), size);
    for (size_t parent = start, child; (child = 2 * parent + 1) < count; parent = child) {
      if (child + 1 < count && compare(ITEM(child), ITEM(child + 1)) < 0) child++;
      if (compare(ITEM(parent), ITEM(child)) >= 0) break;
      exchange(ITEM(parent), ITEM(child), size);
    }
  }
}
#endif

int *__errno(void) {
  static int number;
  return &number;
}
