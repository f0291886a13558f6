// Ed25519 verification (RFC 8032) on -x^2 + y^2 = 1 + d x^2 y^2 mod p, where p = 2 ^ 255 - 19.
#include "modular.h"

#define LIMBS (ED25519_KEY_SIZE / sizeof(Limb))
#define SIGN_BIT 0x80000000
#define ORDER_BITS 253
// Takes the words in the order that standards print them.
#define NUMBER(w7, w6, w5, w4, w3, w2, w1, w0) {w0, w1, w2, w3, w4, w5, w6, w7}

// Always below p, so that equal numbers have equal limbs.
typedef Limb Element[LIMBS];

// The point (x / z, y / z), with t = x y / z.
typedef struct {
  Element x, y, z, t;
} Point;

static const Element prime =
  NUMBER(0x7fffffff, 0xffffffff, 0xffffffff, 0xffffffff, 0xffffffff, 0xffffffff, 0xffffffff, 0xffffffed);
static const Element order =
  NUMBER(0x10000000, 0x00000000, 0x00000000, 0x00000000, 0x14def9de, 0xa2f79cd6, 0x5812631a, 0x5cf5d3ed);
static const Element curveD =
  NUMBER(0x52036cee, 0x2b6ffe73, 0x8cc74079, 0x7779e898, 0x00700a4d, 0x4141d8ab, 0x75eb4dca, 0x135978a3);
static const Element rootOfMinusOne =
  NUMBER(0x2b832480, 0x4fc1df0b, 0x2b4d0099, 0x3dfbd7a7, 0x2f431806, 0xad2fe478, 0xc4ee1b27, 0x4a0ea0b0);
static const Element baseX =
  NUMBER(0x216936d3, 0xcd6e53fe, 0xc0a4e231, 0xfdd6dc5c, 0x692cc760, 0x9525a7b2, 0xc9562d60, 0x8f25d51a);
static const Element baseY =
  NUMBER(0x66666666, 0x66666666, 0x66666666, 0x66666666, 0x66666666, 0x66666666, 0x66666666, 0x66666658);
static const Element zero = {0}, one = {1};
// Only for sums and differences, which need no inverse.
static const Modulus field = {prime, LIMBS, 0}, scalars = {order, LIMBS, 0};

static void add(Element result, const Element a, const Element b) { modularAdd(result, a, b, &field); }
static void subtract(Element result, const Element a, const Element b) { modularSubtract(result, a, b, &field); }
static void load(Element result, const uint8_t *bytes) { bytesCopy((uint8_t *)result, bytes, sizeof(Element)); }
static bool isZero(const Element a) { return limbsAreZero(a, LIMBS); }

// 2 ^ 256 is 38 and 2 ^ 255 is 19, so the high part folds onto the low one twice.
static void multiply(Element result, const Element a, const Element b) {
  Limb product[2 * LIMBS];
  limbsSet(product, 0, LIMBS);
  for (size_t index = 0; index < LIMBS; index++) {
    product[LIMBS + index] = limbsMultiplyAdd(product + index, a, b[index], LIMBS);
  }
  const Limb carry = limbsMultiplyAdd(product, product + LIMBS, 38, LIMBS);
  limbsSet(product + LIMBS, 19 * (2 * carry + (product[LIMBS - 1] >> 31)), LIMBS);
  product[LIMBS - 1] &= ~SIGN_BIT;
  add(result, product, product + LIMBS);
}

static void fromAffine(Point *point, const Element x, const Element y) {
  limbsCopy(point->x, x, LIMBS);
  limbsCopy(point->y, y, LIMBS);
  limbsCopy(point->z, one, LIMBS);
  multiply(point->t, x, y);
}

// The opposite of the encoded point. False unless that is on the curve, and encoded in the one right way.
static bool readOpposite(Point *point, const uint8_t *bytes) {
  Element x, y, u, v, product;
  load(y, bytes);
  const bool isOdd = y[LIMBS - 1] & SIGN_BIT;
  y[LIMBS - 1] &= ~SIGN_BIT;
  if (!limbsBelow(y, prime, LIMBS)) return false;
  multiply(u, y, y);
  multiply(v, u, curveD);
  subtract(u, u, one);
  add(v, v, one);
  // The root of u / v is u (u v) ^ (2 ^ 252 - 3), or that times the root of -1.
  multiply(product, u, v);
  limbsCopy(x, product, LIMBS);
  for (int bit = 250; bit >= 0; bit--) {
    multiply(x, x, x);
    if (bit != 1) multiply(x, x, product);
  }
  multiply(x, x, u);
  for (int attempt = 0;; attempt++) {
    multiply(product, x, x);
    multiply(product, product, v);
    subtract(product, product, u);
    if (isZero(product)) break;
    if (attempt == 1) return false;
    multiply(x, x, rootOfMinusOne);
  }
  if (isOdd && isZero(x)) return false;
  if ((x[0] & 1) == isOdd) subtract(x, zero, x);
  fromAffine(point, x, y);
  return true;
}

// Both of the RFC's formulas end so.
static void finishPoint(Point *point, const Element e, const Element f, const Element g, const Element h) {
  multiply(point->x, e, f);
  multiply(point->y, g, h);
  multiply(point->t, e, h);
  multiply(point->z, f, g);
}

// sum += term, for any two points.
static void addPoint(Point *sum, const Point *term) {
  Element e, f, g, h;
  subtract(e, sum->y, sum->x);
  subtract(f, term->y, term->x);
  multiply(f, e, f);
  add(e, sum->y, sum->x);
  add(g, term->y, term->x);
  multiply(g, e, g);
  subtract(e, g, f);
  add(h, g, f);
  multiply(sum->t, sum->t, term->t);
  multiply(sum->t, sum->t, curveD);
  multiply(sum->z, sum->z, term->z);
  subtract(f, sum->z, sum->t);
  add(f, f, f);
  add(g, sum->z, sum->t);
  add(g, g, g);
  finishPoint(sum, e, f, g, h);
}

static void doublePoint(Point *point) {
  Element e, f, g, h;
  add(e, point->x, point->y);
  multiply(e, e, e);
  multiply(f, point->x, point->x);
  multiply(g, point->y, point->y);
  add(h, f, g);
  subtract(e, h, e);
  subtract(g, f, g);
  multiply(f, point->z, point->z);
  add(f, f, f);
  add(f, f, g);
  finishPoint(point, e, f, g, h);
}

// Whether eight times the point is the neutral one. That has an odd order, so x = 0 tells it. The point is spent.
static bool hasSmallOrder(Point *point) {
  for (int times = 0; times < 3; times++) doublePoint(point);
  return isZero(point->x);
}

// SHA-512 of R, the key and the message, mod the order.
static void challenge(Element k, const uint8_t *key, const uint8_t *digest, const uint8_t *signature) {
  uint8_t text[2 * ED25519_KEY_SIZE + SHA256_DIGEST_SIZE], hash[SHA512_DIGEST_SIZE];
  bytesCopy(text, signature, ED25519_KEY_SIZE);
  bytesCopy(text + ED25519_KEY_SIZE, key, ED25519_KEY_SIZE);
  bytesCopy(text + 2 * ED25519_KEY_SIZE, digest, SHA256_DIGEST_SIZE);
  sha512Short(hash, text, sizeof text);
  limbsSet(k, 0, LIMBS);
  for (size_t bit = 8 * sizeof hash; bit-- > 0;) {
    modularAdd(k, k, k, &scalars);
    if (hash[bit / 8] >> bit % 8 & 1) modularAdd(k, k, one, &scalars);
  }
}

// S B - k A - R must have a small order. The first two are taken in one pass over the bits (Shamir's trick).
bool ed25519Verify(const uint8_t key[ED25519_KEY_SIZE], const uint8_t digest[SHA256_DIGEST_SIZE],
                   const uint8_t signature[2 * ED25519_KEY_SIZE]) {
  Point terms[3], sum;
  Element s, k;
  load(s, signature + ED25519_KEY_SIZE);
  if (!limbsBelow(s, order, LIMBS) || !readOpposite(&terms[1], key)) return false;
  fromAffine(&sum, terms[1].x, terms[1].y);
  if (hasSmallOrder(&sum)) return false;
  fromAffine(&terms[0], baseX, baseY);
  fromAffine(&terms[2], baseX, baseY);
  addPoint(&terms[2], &terms[1]);

  challenge(k, key, digest, signature);
  fromAffine(&sum, zero, one);
  for (size_t bit = ORDER_BITS; bit-- > 0;) {
    doublePoint(&sum);
    const unsigned choice = limbsBit(s, bit) + 2 * limbsBit(k, bit);
    if (choice != 0) addPoint(&sum, &terms[choice - 1]);
  }
  if (!readOpposite(&terms[0], signature)) return false;
  addPoint(&sum, &terms[0]);
  return hasSmallOrder(&sum);
}
