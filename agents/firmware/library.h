/* This policy needs the C library's mathematics, so link with -lm. */
#include <math.h>

#define PREFIX_math(name) name

static inline double PREFIX_math_modulo(PREFIX_state *s, double a, double b) {
    double rest = b == 0 ? PREFIX_fail(s) : fmod(a, b);
    return rest == 0 ? copysign(0.0, b) : (b < 0) != (rest < 0) ? rest + b : rest;
}
static inline double PREFIX_math_divide(PREFIX_state *s, double a, double b) {
    double rest = fmod(a, b), whole = PREFIX_ratio(s, a - rest, b);
    if (rest != 0 && (b < 0) != (rest < 0)) whole -= 1;
    return whole == 0 ? copysign(0.0, a / b) : floor(whole) + (whole - floor(whole) > 0.5);
}
static inline double PREFIX_math_power(PREFIX_state *s, double a, int64_t b) {
    double result = 1;
    if (b > 65536 || b < -65536) return pow(a, (double)b);
    for (int64_t left = PREFIX_abs(b); left; left >>= 1, a *= a) result *= left & 1 ? a : 1;
    return b < 0 ? PREFIX_ratio(s, 1, result) : result;
}
static inline double PREFIX_math_real_power(PREFIX_state *s, double a, double b) {
    return a != 0 && fabs(b) <= 65536 && b == floor(b) ? PREFIX_math_power(s, a, (int64_t)b) : pow(a, b);
}
