// ECDSA verification and ECDH on P-256: y^2 = x^3 - 3x + b mod p, a group of prime order n.
#include "p256-field.h"

#define BITS (P256_LIMBS * LIMB_BITS)

// Jacobian coordinates in Montgomery form: the point (x / z^2, y / z^3), or infinity if z is 0.
typedef struct {
  Number x, y, z;
} Point;

static const Number order =
  P256_NUMBER(0xffffffff, 0x00000000, 0xffffffff, 0xffffffff, 0xbce6faad, 0xa7179e84, 0xf3b9cac2, 0xfc632551);
static const Number curveB =
  P256_NUMBER(0x5ac635d8, 0xaa3a93e7, 0xb3ebbd55, 0x769886bc, 0x651d06b0, 0xcc53b0f6, 0x3bce3c3e, 0x27d2604b);
static const Number generatorX =
  P256_NUMBER(0x6b17d1f2, 0xe12c4247, 0xf8bce6e5, 0x63a440f2, 0x77037d81, 0x2deb33a0, 0xf4a13945, 0xd898c296);
static const Number generatorY =
  P256_NUMBER(0x4fe342e2, 0xfe1a7f9b, 0x8ee7eb4a, 0x7c0f9e16, 0x2bce3357, 0x6b315ece, 0xcbb64068, 0x37bf51f5);

static void fieldSquare(Number result, const Number a) { fieldMultiply(result, a, a); }
static bool isBelowP(const Number a) { return limbsBelow(a, p256Field.limbs, P256_LIMBS); }
static bool isZero(const Number a) { return limbsAreZero(a, P256_LIMBS); }

static bool areEqual(const Number a, const Number b) {
  return bytesEqual((const uint8_t *)a, (const uint8_t *)b, sizeof(Number));
}

static bool isInfinity(const Point *point) { return isZero(point->z); }

static void copyPoint(Point *target, const Point *source) {
  bytesCopy((uint8_t *)target, (const uint8_t *)source, sizeof(Point));
}

static void fromAffine(Point *point, const Number x, const Number y, const Number converter) {
  fieldMultiply(point->x, x, converter);
  fieldMultiply(point->y, y, converter);
  montgomeryOne(point->z, &p256Field);
}

// False unless the coordinates are below p and on the curve. The cofactor is 1, so such a point has order n.
static bool readPublicKey(Point *key, const uint8_t *bytes, const Number converter) {
  limbsFromBytes(key->x, bytes, P256_LIMBS);
  limbsFromBytes(key->y, bytes + P256_NUMBER_SIZE, P256_LIMBS);
  if (!isBelowP(key->x) || !isBelowP(key->y)) return false;
  fromAffine(key, key->x, key->y, converter);

  Number left, right;
  fieldSquare(left, key->x);
  fieldMultiply(left, left, key->x);
  for (int times = 0; times < 3; times++) fieldSubtract(left, left, key->x);
  fieldMultiply(right, curveB, converter);
  fieldAdd(left, left, right);
  fieldSquare(right, key->y);
  return areEqual(left, right);
}

// Needs no special case: infinity keeps z = 0, and no point has y = 0, since the order is odd.
static void doublePoint(Point *point) {
  Limb *x = point->x, *y = point->y, *z = point->z;
  Number slope, s, temp;
  fieldSquare(temp, z);
  fieldSubtract(slope, x, temp);
  fieldAdd(temp, x, temp);
  fieldMultiply(temp, slope, temp);
  fieldAdd(slope, temp, temp);
  fieldAdd(slope, slope, temp); // 3 (x - z^2) (x + z^2)

  fieldAdd(temp, y, y);
  fieldMultiply(z, z, temp); // z' = 2 y z
  fieldMultiply(y, y, temp); // 2 y^2
  fieldMultiply(s, x, y);
  fieldAdd(s, s, s); // 4 x y^2

  fieldSquare(x, slope);
  fieldSubtract(x, x, s);
  fieldSubtract(x, x, s); // x' = slope^2 - 2 s

  fieldSquare(y, y);
  fieldAdd(y, y, y);
  fieldSubtract(s, s, x);
  fieldMultiply(s, s, slope);
  fieldSubtract(y, s, y); // y' = slope (s - x') - 8 y^4
}

// The point's x and y as they would be if its z were multiplied by `factor`.
static void rescale(Number x, Number y, const Point *point, const Number factor) {
  fieldSquare(y, factor);
  fieldMultiply(x, point->x, y);
  fieldMultiply(y, y, factor);
  fieldMultiply(y, y, point->y);
}

// sum += term, for any two points.
static void addPoint(Point *sum, const Point *term) {
  if (isInfinity(term)) return;
  if (isInfinity(sum)) {
    copyPoint(sum, term);
    return;
  }
  Number u, s, run, rise;
  rescale(u, s, sum, term->z);
  rescale(run, rise, term, sum->z);
  fieldSubtract(run, run, u);
  fieldSubtract(rise, rise, s);
  // The chord through equal points is undefined. Opposite points need no care: their run of 0 gives z = 0.
  if (isZero(run) && isZero(rise)) {
    doublePoint(sum);
    return;
  }
  Limb *x = sum->x, *y = sum->y, *z = sum->z;
  fieldMultiply(z, z, term->z);
  fieldMultiply(z, z, run); // z' = z1 z2 run

  fieldSquare(y, run);
  fieldMultiply(u, u, y); // u run^2
  fieldMultiply(run, run, y); // run^3
  fieldSquare(x, rise);
  fieldSubtract(x, x, run);
  fieldSubtract(x, x, u);
  fieldSubtract(x, x, u); // x' = rise^2 - run^3 - 2 u run^2

  fieldSubtract(y, u, x);
  fieldMultiply(y, y, rise);
  fieldMultiply(s, s, run);
  fieldSubtract(y, y, s); // y' = rise (u run^2 - x') - s run^3
}

// u1 G + u2 Q in one pass over the bits (Shamir's trick). `terms` is G, Q and G + Q.
static void combine(Point *sum, const Number u1, const Number u2, const Point terms[3]) {
  bytesFill((uint8_t *)sum, 0, sizeof(Point));
  for (size_t bit = BITS; bit-- > 0;) {
    doublePoint(sum);
    unsigned choice = limbsBit(u1, bit) + 2 * limbsBit(u2, bit);
    if (choice != 0) addPoint(sum, &terms[choice - 1]);
  }
}

// False unless the number is from 1 to n - 1.
static bool readScalar(Number scalar, const uint8_t *bytes) {
  limbsFromBytes(scalar, bytes, P256_LIMBS);
  return !isZero(scalar) && limbsBelow(scalar, order, P256_LIMBS);
}

// u1 = digest / s and u2 = r / s, mod n.
static void divideByS(Number u1, Number u2, const uint8_t *digest, const Number r, const Number s) {
  const Modulus n = modulusOf(order, P256_LIMBS);
  Number base, exponent, inverse;
  montgomeryConverter(base, &n);
  montgomeryMultiply(base, base, s, &n);
  // By Fermat, 1 / s = s ^ (n - 2).
  limbsSet(exponent, 2, P256_LIMBS);
  limbsSubtract(exponent, order, exponent, P256_LIMBS);
  montgomeryPower(inverse, base, exponent, BITS, &n);
  // Only `inverse` is in Montgomery form, so the products are plain. The digest may be n or more, so it goes second.
  limbsFromBytes(u1, digest, P256_LIMBS);
  montgomeryMultiply(u1, inverse, u1, &n);
  montgomeryMultiply(u2, inverse, r, &n);
}

// Whether a finite point's affine x is this number below p. Scaling the number by z^2 saves an inversion.
static bool hasX(const Point *point, const Number x, const Number converter) {
  Number scaled;
  fieldMultiply(scaled, x, converter);
  fieldMultiply(scaled, scaled, point->z);
  fieldMultiply(scaled, scaled, point->z);
  return areEqual(scaled, point->x);
}

bool p256Verify(const uint8_t point[2 * P256_NUMBER_SIZE], const uint8_t digest[SHA256_DIGEST_SIZE],
                const uint8_t signature[2 * P256_NUMBER_SIZE]) {
  Number r, s, u1, u2, converter;
  Point terms[3], sum;
  if (!readScalar(r, signature) || !readScalar(s, signature + P256_NUMBER_SIZE)) return false;
  montgomeryConverter(converter, &p256Field);
  if (!readPublicKey(&terms[1], point, converter)) return false;
  fromAffine(&terms[0], generatorX, generatorY, converter);
  copyPoint(&terms[2], &terms[0]);
  addPoint(&terms[2], &terms[1]);

  divideByS(u1, u2, digest, r, s);
  combine(&sum, u1, u2, terms);
  if (isInfinity(&sum)) return false;
  // r is x mod n, and n < p < 2n: so x is r, or r + n if that is below p.
  if (hasX(&sum, r, converter)) return true;
  Limb carry = limbsAdd(r, r, order, P256_LIMBS);
  return !carry && isBelowP(r) && hasX(&sum, r, converter);
}

// Without a branch, where `mask` is all ones or zero.
static void swapPoints(Point *a, Point *b, Limb mask) {
  for (size_t index = 0; index < sizeof(Point) / sizeof(Limb); index++) {
    const Limb difference = (((Limb *)a)[index] ^ ((Limb *)b)[index]) & mask;
    ((Limb *)a)[index] ^= difference;
    ((Limb *)b)[index] ^= difference;
  }
}

// Montgomery's ladder: the same steps for every bit of the secret, from its highest one.
bool p256Agree(uint8_t shared[P256_NUMBER_SIZE], const uint8_t secret[P256_NUMBER_SIZE],
               const uint8_t point[2 * P256_NUMBER_SIZE]) {
  Number scalar, converter, inverse;
  Point low, high;
  montgomeryConverter(converter, &p256Field);
  if (!readScalar(scalar, secret) || !readPublicKey(&high, point, converter)) return false;
  bytesFill((uint8_t *)&low, 0, sizeof low);
  for (size_t bit = BITS; bit-- > 0;) {
    const Limb mask = 0 - limbsBit(scalar, bit);
    swapPoints(&low, &high, mask);
    addPoint(&high, &low);
    doublePoint(&low);
    swapPoints(&low, &high, mask);
  }
  // x / z^2, by Fermat. A product with 1 leaves the Montgomery form.
  limbsSet(scalar, 3, P256_LIMBS);
  limbsSubtract(scalar, p256Field.limbs, scalar, P256_LIMBS);
  montgomeryPower(inverse, low.z, scalar, BITS, &p256Field);
  fieldMultiply(low.x, low.x, inverse);
  limbsSet(scalar, 1, P256_LIMBS);
  fieldMultiply(low.x, low.x, scalar);
  limbsToBytes(shared, low.x, P256_LIMBS);
  return true;
}
