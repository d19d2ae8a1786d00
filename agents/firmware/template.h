/* A medium-access policy from eh-aoi-env $version, in C99. It needs no heap and no library.
 *
 * Policy: $name
 * Made for: $network
 * Flash: at most $flash bytes, of which $constants are constants, beside the compiler's own
 *        routines for 64-bit and floating-point arithmetic.
 * RAM: $ram bytes for a PREFIX_state and a PREFIX_device, and $stack.
 *
 * Call PREFIX_start once, with a seed that differs from device to device. Then fill in a
 * PREFIX_device and call PREFIX_next_turn: at switch-on, and after each turn. It returns the slots
 * until the next turn, where 1 is the next slot, and sets the policy's fields for that turn.
 */
#ifndef PREFIX_INCLUDED
#define PREFIX_INCLUDED

#include <stdint.h>

#define PREFIX_FLASH_BYTES $flash
#define PREFIX_RAM_BYTES $ram
#define PREFIX_NEVER 1e300
#define PREFIX_NAME "$name"

typedef struct {
$device
} PREFIX_device;

typedef struct {
    uint64_t stream;
$memory
} PREFIX_state;

$tables

/* The random numbers are wyrand's (Wang Yi, 2019), as in the simulator. */
static inline uint64_t PREFIX_high_product(uint64_t a, uint64_t b) {
    uint64_t low = (a & 0xFFFFFFFFu) * (b & 0xFFFFFFFFu);
    uint64_t one = (a >> 32) * (b & 0xFFFFFFFFu) + (low >> 32);
    uint64_t other = (a & 0xFFFFFFFFu) * (b >> 32) + (one & 0xFFFFFFFFu);
    return (a >> 32) * (b >> 32) + (one >> 32) + (other >> 32);
}
static inline uint64_t PREFIX_word(PREFIX_state *s) {
    uint64_t a = s->stream += UINT64_C(0xA0761D6478BD642F), b = a ^ UINT64_C(0xE7037ED1A0B428DB);
    return PREFIX_high_product(a, b) ^ (a * b);
}
static inline double PREFIX_random(PREFIX_state *s) {
    return ((double)(int64_t)(PREFIX_word(s) >> 12) + 0.5) / 4503599627370496.0;
}
static inline int64_t PREFIX_integers(PREFIX_state *s, int64_t low, int64_t high) {
    uint64_t size = high > low ? (uint64_t)(high - low) : 1, word;
    do word = PREFIX_word(s);
    while (word * size < size && word * size < (0 - size) % size);
    return low + (int64_t)PREFIX_high_product(word, size);
}

static inline int64_t PREFIX_min(int64_t a, int64_t b) { return b < a ? b : a; }
static inline int64_t PREFIX_max(int64_t a, int64_t b) { return b > a ? b : a; }
static inline int64_t PREFIX_abs(int64_t a) { return a < 0 ? -a : a; }
static inline double PREFIX_fmin(double a, double b) { return b < a ? b : a; }
static inline double PREFIX_fmax(double a, double b) { return b > a ? b : a; }
static inline double PREFIX_fabs(double a) { return a < 0 ? -a : a; }
static inline int64_t PREFIX_floor(double a) { return (int64_t)a - (a < (double)(int64_t)a); }
static inline int64_t PREFIX_shift(int64_t a, int64_t b) { return (int64_t)((uint64_t)a << b); }
static inline int64_t PREFIX_index(int64_t a, int64_t size) { return a < 0 ? a + size : a; }
static inline int64_t PREFIX_divide(int64_t a, int64_t b) {
    return a / b - (a % b != 0 && (a < 0) != (b < 0));
}
static inline int64_t PREFIX_modulo(int64_t a, int64_t b) { return a - b * PREFIX_divide(a, b); }

$functions

static inline void PREFIX_start(PREFIX_state *s, uint64_t seed) {
    s->stream = seed;
$first_memory
}

/* INT32_MAX means that only the battery or a packet ends the sleep. */
static inline int32_t PREFIX_next_turn(PREFIX_state *s, PREFIX_device *d) {
    double sleep;
$figures
    d->age = (d->true_age - 1) % d->max_age + 1;
    d->can_send = d->has_packet && d->battery >= d->tx_energy + d->min_energy;
    d->will_send = 1;
    d->will_listen = d->wake_on_packet = 0;
    d->wake_at_battery = PREFIX_NEVER;
    sleep = (double)$entry(s, d);
    return sleep < INT32_MAX ? (int32_t)sleep : INT32_MAX;
}

#endif
