/* A medium-access policy from eh-aoi-env $version, in C99. It needs no heap$needs.
 *
 * Policy: $name
 * Made for: $network
 *
 * These are upper estimates for a Cortex-M, with GCC's -Os and Newlib-nano. They include the
 * libraries' routines that it calls.
 * Flash: $flash bytes, of which $constants are constants.
 * RAM: $ram bytes, with one PREFIX_state and one PREFIX_device.
 * Stack: $stack bytes more while it decides.
 *
 * Call PREFIX_start once, with a seed that differs from device to device. Then fill in a
 * PREFIX_device and call PREFIX_next_turn: at switch-on, and after each turn. It returns the slots
 * until the next turn, where 1 is the next slot, and sets the policy's fields for that turn.
 * The radio draws a channel evenly if the policy leaves it at -1, and sends no sooner than min_gap
 * slots after its last attempt.
 * It returns 0 after a mistake that would end a simulation, such as an index outside an array.
 */
#ifndef PREFIX_INCLUDED
#define PREFIX_INCLUDED

#include <stdint.h>

#define PREFIX_FLASH_BYTES $flash
#define PREFIX_RAM_BYTES $ram
#define PREFIX_STACK_BYTES $stack
#define PREFIX_NEVER (1e300 * 1e300) /* infinity */
#define PREFIX_NAME "$name"

typedef struct {
$device
} PREFIX_device;

typedef struct {
    uint64_t stream;
    uint64_t sent_at; /* the uptime after its last attempt, or 0 */
$memory
    uint8_t has_failed;
} PREFIX_state;

$tables

static inline int PREFIX_fail(PREFIX_state *s) { return !(s->has_failed = 1); }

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
    uint64_t size = high > low ? (uint64_t)high - (uint64_t)low : 1u + PREFIX_fail(s), word;
    do word = PREFIX_word(s);
    while (word * size < size && word * size < (0 - size) % size);
    return (int64_t)((uint64_t)low + PREFIX_high_product(word, size));
}

static inline int64_t PREFIX_min(int64_t a, int64_t b) { return b < a ? b : a; }
static inline int64_t PREFIX_max(int64_t a, int64_t b) { return b > a ? b : a; }
static inline int64_t PREFIX_abs(int64_t a) { return a < 0 ? (int64_t)(0 - (uint64_t)a) : a; }
static inline double PREFIX_fmin(double a, double b) { return b < a ? b : a; }
static inline double PREFIX_fmax(double a, double b) { return b > a ? b : a; }
static inline double PREFIX_fabs(double a) { return a <= 0 ? 0 - a : a; }
static inline int64_t PREFIX_isnan(double a) { return a != a; }
static inline int64_t PREFIX_isinf(double a) { return PREFIX_fabs(a) == PREFIX_NEVER; }
static inline int64_t PREFIX_isfinite(double a) { return PREFIX_fabs(a) < PREFIX_NEVER; }

/* Each of these fails where the simulator does, and then goes on with a harmless value. */
static inline int64_t PREFIX_whole(PREFIX_state *s, double a) {
    return a >= -0x1p63 && a < 0x1p63 ? (int64_t)a : PREFIX_fail(s);
}
static inline int64_t PREFIX_floor(PREFIX_state *s, double a) {
    int64_t whole = PREFIX_whole(s, a);
    return whole - (a < (double)whole);
}
static inline int64_t PREFIX_ceil(PREFIX_state *s, double a) {
    int64_t whole = PREFIX_whole(s, a);
    return whole + (a > (double)whole);
}
static inline int64_t PREFIX_round(PREFIX_state *s, double a) {
    int64_t below = PREFIX_floor(s, a);
    return below + (a - (double)below == 0.5 ? below & 1 : a - (double)below > 0.5);
}
static inline double PREFIX_ratio(PREFIX_state *s, double a, double b) {
    return b == 0 ? PREFIX_fail(s) : a / b;
}
static inline int64_t PREFIX_divide(PREFIX_state *s, int64_t a, int64_t b) {
    if (b == 0 || (b == -1 && a == INT64_MIN)) return PREFIX_fail(s);
    return a / b - (a % b != 0 && (a < 0) != (b < 0));
}
static inline int64_t PREFIX_modulo(PREFIX_state *s, int64_t a, int64_t b) {
    return (int64_t)((uint64_t)a - (uint64_t)b * (uint64_t)PREFIX_divide(s, a, b));
}
static inline int64_t PREFIX_power(PREFIX_state *s, int64_t a, int64_t b) {
    uint64_t result = 1, factor = (uint64_t)a;
    if (b < 0) return PREFIX_fail(s);
    for (uint64_t left = (uint64_t)b; left; left >>= 1, factor *= factor) result *= left & 1 ? factor : 1;
    return (int64_t)result;
}
static inline int64_t PREFIX_left(PREFIX_state *s, int64_t a, int64_t b) {
    return (uint64_t)b < 64 ? (int64_t)((uint64_t)a << b) : PREFIX_fail(s);
}
static inline int64_t PREFIX_right(PREFIX_state *s, int64_t a, int64_t b) {
    return (uint64_t)b < 64 ? a >> b : PREFIX_fail(s);
}
static inline int64_t PREFIX_index(PREFIX_state *s, int64_t a, int64_t size) {
    return a < -size || a >= size ? PREFIX_fail(s) : a < 0 ? a + size : a;
}
static inline int64_t PREFIX_clip(int64_t a, int64_t size) {
    return a < 0 ? PREFIX_max(a + size, 0) : PREFIX_min(a, size);
}
static inline int64_t PREFIX_rounds(PREFIX_state *s, int64_t start, int64_t stop, int64_t step) {
    if (step == 0) return PREFIX_fail(s);
    if (step > 0 ? start >= stop : start <= stop) return 0;
    return (int64_t)((uint64_t)stop - (uint64_t)start + (step > 0 ? UINT64_MAX : 1)) / step + 1;
}
static inline double PREFIX_extreme(PREFIX_state *s, const double *a, int64_t k, int64_t stop, int is_max) {
    double best = k < stop ? a[k] : PREFIX_fail(s);
    for (; k < stop; k++) best = a[k] != a[k] || (is_max ? a[k] > best : a[k] < best) ? a[k] : best;
    return best;
}

$library
$functions

static inline void PREFIX_start(PREFIX_state *s, uint64_t seed) {
    s->stream = seed;
    s->sent_at = s->has_failed = 0;
$first_memory
}

/* INT32_MAX means that only the battery or a packet ends the sleep. */
static inline int32_t PREFIX_next_turn(PREFIX_state *s, PREFIX_device *d) {
    double sleep;
$figures
    d->age = (d->true_age - 1) % d->max_age + 1;
    d->can_send = d->has_packet && d->battery >= d->tx_energy + d->min_energy;
    if (d->sent) s->sent_at = d->uptime;
    if (s->sent_at && d->uptime - (uint32_t)s->sent_at < (uint32_t)d->min_gap - 1) d->can_send = 0;
    d->channel = -1;
    d->will_send = 1;
    d->will_listen = d->wake_on_packet = 0;
    d->wake_at_battery = PREFIX_NEVER;
    sleep = (double)$entry(s, d);
    if (!(sleep >= 1) || (sleep < 0x1p53 && sleep != (double)(int64_t)sleep)) PREFIX_fail(s);
    if (d->channel < -1 || d->channel >= d->n_channels) PREFIX_fail(s);
    if (s->has_failed || PREFIX_isnan(d->wake_at_battery)) return PREFIX_fail(s);
    return sleep < INT32_MAX ? (int32_t)sleep : INT32_MAX;
}

#endif
