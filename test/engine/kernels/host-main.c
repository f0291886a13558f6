// Makes the calls that host-machine.ts writes to stdin. A call is a name, a count of arguments and the arguments;
// the answer is the return value and then each buffer. A buffer ends where its allocation does, for the sanitizer.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include "harness.h"

#define NAME_SIZE 32
#define MAX_ARGUMENTS 5
// In place of a buffer's misalignment.
#define IS_NUMBER 0xffffffff

typedef struct {
  uint32_t misalignment;
  // For a buffer, its size.
  uint32_t number;
  uint8_t *allocation;
} Argument;

static void receive(void *target, size_t size) {
  if (fread(target, 1, size, stdin) != size) abort();
}

static uint32_t receiveWord(void) {
  uint32_t word;
  receive(&word, sizeof word);
  return word;
}

#define BUFFER(index) ((void *)(arguments[index].allocation + arguments[index].misalignment))
#define NUMBER(index) arguments[index].number
#define FUNCTION(function, ...) \
  if (strcmp(name, #function) == 0) return function(__VA_ARGS__)
#define PROCEDURE(function, ...) \
  if (strcmp(name, #function) == 0) return function(__VA_ARGS__), 0

static uint32_t dispatch(const char *name, const Argument *arguments) {
  PROCEDURE(digestInPieces, BUFFER(0), BUFFER(1), BUFFER(2), NUMBER(3));
  PROCEDURE(digestAfterBlocks, BUFFER(0), NUMBER(1));
  PROCEDURE(sumDifferenceProduct, BUFFER(0), BUFFER(1), BUFFER(2), BUFFER(3), NUMBER(4));
  PROCEDURE(fieldSumDifferenceProduct, BUFFER(0), BUFFER(1), BUFFER(2));
  FUNCTION(rsaPublic, BUFFER(0), BUFFER(1), NUMBER(2), BUFFER(3), NUMBER(4));
  FUNCTION(rsaInPlace, BUFFER(0), BUFFER(1), NUMBER(2), NUMBER(3));
  FUNCTION(p256Verify, BUFFER(0), BUFFER(1), BUFFER(2));
  FUNCTION(p256Agree, BUFFER(0), BUFFER(1), BUFFER(2));
  FUNCTION(ed25519Verify, BUFFER(0), BUFFER(1), BUFFER(2));
  PROCEDURE(sha512Short, BUFFER(0), BUFFER(1), NUMBER(2));
  FUNCTION(aesCtr, BUFFER(0), NUMBER(1), NUMBER(2), BUFFER(3), NUMBER(4));
  PROCEDURE(aes128Decrypt, BUFFER(0), BUFFER(1));
  PROCEDURE(bytesCopy, BUFFER(0), BUFFER(1), NUMBER(2));
  PROCEDURE(bytesXor, BUFFER(0), BUFFER(1), NUMBER(2));
  PROCEDURE(bytesFill, BUFFER(0), NUMBER(1), NUMBER(2));
  FUNCTION(bytesEqual, BUFFER(0), BUFFER(1), NUMBER(2));
  FUNCTION(bytesIsFilled, BUFFER(0), NUMBER(1), NUMBER(2));
  FUNCTION(bytesCrc16Xmodem, BUFFER(0), NUMBER(1), NUMBER(2));
  FUNCTION(bytesCrc32, BUFFER(0), NUMBER(1), NUMBER(2));
  abort();
}

int main(void) {
  char name[NAME_SIZE];
  while (fread(name, sizeof name, 1, stdin) == 1) {
    Argument arguments[MAX_ARGUMENTS] = {0};
    const uint32_t count = receiveWord();
    for (uint32_t index = 0; index < count; index++) {
      arguments[index].misalignment = receiveWord();
      NUMBER(index) = receiveWord();
      if (arguments[index].misalignment == IS_NUMBER) continue;
      arguments[index].allocation = malloc(arguments[index].misalignment + NUMBER(index));
      receive(BUFFER(index), NUMBER(index));
    }
    const uint32_t value = dispatch(name, arguments);
    fwrite(&value, sizeof value, 1, stdout);
    for (uint32_t index = 0; index < count; index++) {
      if (arguments[index].misalignment != IS_NUMBER) fwrite(BUFFER(index), 1, NUMBER(index), stdout);
      free(arguments[index].allocation);
    }
  }
  return 0;
}
