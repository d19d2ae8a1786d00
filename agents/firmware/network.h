/* The neural network. It takes the steps of the simulator's in their order, and so gives the same
 * bits where the compiler does not fuse a product into a sum (-ffp-contract=off). */
static const int16_t PREFIX_layers[$n_layers][2] = $layers; /* kind and width */
static const float PREFIX_weights[] = $weights;

static double PREFIX_exp(double x) {
    double y;
    x = PREFIX_fmin(PREFIX_fmax(x, -20.0), 20.0) * (1.0 / 64);
    y = 1.0 / 24 + x * (1.0 / 120 + x * (1.0 / 720 + x * (1.0 / 5040)));
    y = 1 + x * (1 + x * (1.0 / 2 + x * (1.0 / 6 + x * y)));
    for (int k = 0; k < 6; k++) y *= y;
    return y;
}

/* The sigmoid with a scale of 1, and tanh with 2. */
static void PREFIX_squash(float *values, int count, double scale) {
    for (int k = 0; k < count; k++)
        values[k] = (float)(scale / (1 + PREFIX_exp(-scale * values[k])) - (scale - 1));
}

static const float *PREFIX_affine(const float *w, const float *in, int count, float *out, int width) {
    for (int j = 0; j < width; j++) out[j] = *w++;
    for (int i = 0; i < count; i++)
        for (int j = 0; j < width; j++) out[j] += in[i] * *w++;
    return w;
}

static void PREFIX_forward(float *values, float *state) {
    enum { linear, hyperbolic, rectified, gru, lstm };
    const float *w = PREFIX_weights;
    float gates[$gates] = {0}, recalled[$is_recurrent ? $gates : 1] = {0};
    for (int layer = 0, count = $n_inputs; layer < $n_layers; layer++) {
        int kind = PREFIX_layers[layer][0], n = PREFIX_layers[layer][1], j;
        if (kind == hyperbolic) {
            PREFIX_squash(values, n, 2);
        } else if (kind == rectified) {
            for (j = 0; j < n; j++) values[j] = values[j] < 0 ? 0 : values[j];
        } else if (kind == linear) {
            w = PREFIX_affine(w, values, count, gates, n);
            for (j = 0; j < n; j++) values[j] = gates[j];
        } else if ($is_recurrent) {
            int size = (kind == gru ? 3 : 4) * n;
            w = PREFIX_affine(PREFIX_affine(w, values, count, gates, size), state, n, recalled, size);
            for (j = 0; j < (kind == gru ? 2 * n : size); j++) gates[j] += recalled[j];
            PREFIX_squash(gates, 2 * n, 1);
            for (j = 0; j < n && kind == gru; j++) gates[2 * n + j] += gates[j] * recalled[2 * n + j];
            PREFIX_squash(gates + 2 * n, n, 2);
            if (kind == gru) {
                for (j = 0; j < n; j++)
                    state[j] = gates[2 * n + j] + gates[n + j] * (state[j] - gates[2 * n + j]);
            } else {
                PREFIX_squash(gates + 3 * n, n, 1);
                for (j = 0; j < n; j++)
                    state[j] = state[n + j] = gates[n + j] * state[n + j] + gates[j] * gates[2 * n + j];
                PREFIX_squash(state, n, 2);
                for (j = 0; j < n; j++) state[j] *= gates[3 * n + j];
            }
            for (j = 0; j < n; j++) values[j] = state[j];
            state += kind == gru ? n : 2 * n;
        }
        count = n;
    }
}

/* Each step has its arrays to itself, so that they can share their place on the stack. */
static void PREFIX_neural_inputs(PREFIX_state *s, PREFIX_device *d, float *values) {
    double features[$n_inputs] = {0};
    s->features = features;
    (void)$observe(s, d);
    s->features = 0;
    for (int k = 0; k < $n_inputs; k++)
        values[k] = PREFIX_fabs(features[k]) <= 0x1.fffffep127 ? (float)features[k] : PREFIX_fail(s);
}

static int PREFIX_neural_action(PREFIX_state *s, const float *values) {
    double odds[$n_actions], total = 0, drawn;
    int action, best = 0;
    for (action = 0; action < $n_actions; action++) best = values[action] > values[best] ? action : best;
    for (action = 0; action < $n_actions; action++) {
        double behind = (double)values[action] - (double)values[best];
        double own = behind > -20.0 && !$is_greedy ? PREFIX_exp(behind) : 0;
        total += odds[action] = action == best ? 1 : own >= $cutoff ? own : 0;
    }
    drawn = PREFIX_random(s);
    for (action = 0; action < $n_actions - 1; action++) {
        double chance = odds[action] * ((1 - $exploration) / total) + $exploration / $n_actions;
        if (drawn < chance) break;
        drawn -= chance;
    }
    return action;
}

static double PREFIX_neural_turn(PREFIX_state *s, PREFIX_device *d) {
    float values[$widest] = {0};
    PREFIX_neural_inputs(s, d, values);
    PREFIX_forward(values, $state);
    return (double)$act(s, d, PREFIX_neural_action(s, values));
}
