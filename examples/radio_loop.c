/* The loop of a radio around an exported policy. The radio here is made up, and hears every second
 * packet. Build it with:
 *
 *     eh-aoi export pretrained:blind --out policy.h
 *     cc -std=c99 -I. examples/radio_loop.c -o radio && ./radio
 */
#include <stdio.h>

#include "policy.h"

/* Replace these three with your hardware's. */
static int32_t stored_energy = 100;
static uint64_t unique_seed(void) { return 2026; } /* a serial number, or noise from the radio */
static void wait_for_next_slot(void) { stored_energy += stored_energy < 100; }
static uint8_t send_and_await_ack(void) {
    static uint8_t heard;
    stored_energy -= 10;
    return heard ^= 1;
}

int main(void) {
    eh_aoi_state state;
    eh_aoi_device device = {0};
    int64_t age_sum = 0;

    eh_aoi_start(&state, unique_seed());
    device.battery = stored_energy;
    device.true_age = device.has_packet = 1; /* this sensor can always take a fresh reading */
    while (device.uptime < 100000) {
        int32_t sleep = eh_aoi_next_turn(&state, &device);
        int woken = 0;
        if (sleep == 0) return 1; /* the policy made a mistake */
        while (!woken) { /* a real device sets a timer and a battery alarm, and powers down */
            woken = --sleep == 0 || stored_energy >= device.wake_at_battery || device.wake_on_packet;
            device.sent = woken && device.will_send && stored_energy >= device.tx_energy + device.min_energy;
            device.acknowledged = device.sent && send_and_await_ack();
            wait_for_next_slot();
            age_sum += device.true_age;
            device.true_age = device.acknowledged ? 1 : device.true_age + 1;
            device.uptime++;
        }
        device.battery = stored_energy;
    }
    printf("%s: true_aoi %.1f\n", EH_AOI_NAME, (double)age_sum / device.uptime);
    return 0;
}
