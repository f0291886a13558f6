// The engine copies and fills typed arrays an element at a time, at about 60 instructions each. These take the place
// of its methods, do the common cases with the kernels, and leave the rest, and every error, to the originals.
#include "typed-arrays.h"

#include "../kernels/kernels.h"

bool viewOf(txMachine *the, txSlot *value, View *view) {
  txSlot *type = value->kind == XS_REFERENCE_KIND ? value->value.reference->next : NULL;
  if (!type || type->kind != XS_TYPED_ARRAY_KIND) return false;
  txSlot *range = type->next, *buffer = range->next, *storage = buffer->value.reference->next;
  if (storage->kind != XS_ARRAY_BUFFER_KIND || !storage->value.arrayBuffer.address) return false;
  view->type = type->value.typedArray.dispatch;
  view->bytes = (uint8_t *)storage->value.arrayBuffer.address + range->value.dataView.offset;
  view->size = fxGetDataViewSize(the, range, buffer);
  view->writable = !(storage->flag & XS_DONT_SET_FLAG);
  return true;
}

// An argument that is absent or an index within the view, as a number of bytes.
static bool offsetArgument(txMachine *the, int index, const View *view, size_t absent, size_t *offset) {
  *offset = absent;
  if (index >= mxArgc || mxArgv(index)->kind == XS_UNDEFINED_KIND) return true;
  const txSlot *value = mxArgv(index);
  size_t element = value->value.integer;
  if (value->kind == XS_NUMBER_KIND && value->value.number >= 0 && value->value.number <= INT32_MAX)
    element = (size_t)value->value.number;
  else if (value->kind != XS_INTEGER_KIND) return false;
  *offset = element << view->type->shift;
  return element <= view->size >> view->type->shift;
}

static bool rangeArguments(txMachine *the, int first, const View *view, size_t *start, size_t *end) {
  return offsetArgument(the, first, view, 0, start) && offsetArgument(the, first + 1, view, view->size, end) &&
         *start <= *end;
}

void fastTypedArraySet(txMachine *the) {
  View target, source;
  size_t offset;
  if (mxArgc > 0 && viewOf(the, mxThis, &target) && viewOf(the, mxArgv(0), &source) && target.writable &&
      target.type == source.type && offsetArgument(the, 1, &target, 0, &offset) && source.size &&
      source.size <= target.size - offset)
    memmove(target.bytes + offset, source.bytes, source.size);
  else fx_TypedArray_prototype_set(the);
}

void fastTypedArrayFill(txMachine *the) {
  View view;
  size_t start, end;
  if (mxArgc > 0 && mxArgv(0)->kind == XS_INTEGER_KIND && viewOf(the, mxThis, &view) && view.writable && view.size &&
      (view.type->constructorID == _Uint8Array || mxArgv(0)->value.integer == 0) &&
      rangeArguments(the, 1, &view, &start, &end)) {
    bytesFill(view.bytes + start, mxArgv(0)->value.integer, end - start);
    mxResult->kind = mxThis->kind;
    mxResult->value = mxThis->value;
  } else fx_TypedArray_prototype_fill(the);
}

// The arguments of slice and subarray, on an array whose species is its own built-in type.
static bool plainRange(txMachine *the, View *view, size_t *start, size_t *end) {
  if (!viewOf(the, mxThis, view) || !view->size || !rangeArguments(the, 0, view, start, end)) return false;
  txSlot *constructor = mxBehaviorGetProperty(the, mxThis->value.reference, mxID(_constructor), 0, XS_ANY);
  return constructor && constructor->kind == XS_REFERENCE_KIND &&
         constructor->value.reference == the->stackPrototypes[-1 - view->type->constructorID].value.reference;
}

// Makes the result an array like `this`, over the buffer that it pops.
static void returnView(txMachine *the, size_t offset, size_t size) {
  txSlot *model = mxThis->value.reference;
  mxPushReference(model->value.instance.prototype);
  txSlot *slot = fxNewObjectInstance(the);
  slot->flag |= XS_EXOTIC_FLAG;
  slot = slot->next = fxDuplicateSlot(the, model->next);
  slot = slot->next = fxDuplicateSlot(the, model->next->next);
  slot->value.dataView.offset = offset;
  slot->value.dataView.size = size;
  fxNextSlotProperty(the, slot, the->stack + 1, XS_NO_ID, XS_INTERNAL_FLAG);
  mxPullSlot(mxResult);
  mxPop();
}

void fastTypedArraySubarray(txMachine *the) {
  View view;
  size_t start, end;
  if (!plainRange(the, &view, &start, &end)) return fx_TypedArray_prototype_subarray(the);
  txSlot *range = mxThis->value.reference->next->next;
  mxPushSlot(range->next);
  returnView(the, range->value.dataView.offset + start, end - start);
}

void fastTypedArraySlice(txMachine *the) {
  View view;
  size_t start, end;
  if (!plainRange(the, &view, &start, &end)) return fx_TypedArray_prototype_slice(the);
  mxPushUndefined();
  uint8_t *copy = fxArrayBuffer(the, the->stack, NULL, end - start, -1);
  // Allocating may have moved the bytes.
  viewOf(the, mxThis, &view);
  memcpy(copy, view.bytes + start, end - start);
  returnView(the, 0, end - start);
}
