/* Checks, seeded random numbers, and Debian's libfec as a peer. */
#include <dlfcn.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition) \
    do { \
        if (!(condition)) { \
            fprintf(stderr, "%s:%d: %s\n", __FILE__, __LINE__, #condition); \
            exit(1); \
        } \
    } while (0)

static inline int below(int bound) {
    static _Thread_local uint64_t state = 1;
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (int)((state >> 33) % (uint64_t)bound);
}

static inline void randomize(uint8_t *bytes, size_t size) {
    for (size_t at = 0; at < size; at++) bytes[at] = (uint8_t)below(256);
}

/* `count` distinct positions below `len`. */
static inline void pick(int *positions, int count, int len) {
    for (int done = 0; done < count;) {
        int is_new = 1;
        positions[done] = below(len);
        for (int other = 0; other < done; other++) is_new &= positions[other] != positions[done];
        done += is_new;
    }
}

static inline void damage(uint8_t *word, int len, int errors) {
    int positions[255];
    pick(positions, errors, len);
    for (int error = 0; error < errors; error++) word[positions[error]] ^= (uint8_t)(1 + below(255));
}

/* Noisy symbols for libfec's Viterbi decoder, from `steps` bits. Returns the encoder's last state. */
static inline int convolve(const int polynomials[2], int state, const uint8_t *data, int steps, int noise, uint8_t *symbols) {
    for (int step = 0; step < steps; step++) {
        state = (state << 1 | (data[step / 8] >> (7 - step % 8) & 1)) & 127;
        for (int output = 0; output < 2; output++) {
            int symbol = __builtin_parity((unsigned)(state & abs(polynomials[output]))) != (polynomials[output] < 0) ? 160 : 96;
            for (int term = 0; term < 4; term++) symbol += below(2 * noise + 1) - noise;
            *symbols++ = (uint8_t)(symbol < 0 ? 0 : symbol > 255 ? 255 : symbol);
        }
    }
    return state & 63;
}

/* The peer has the same names as we do. DEEPBIND keeps its calls to itself from reaching us. */
static inline void *peer_symbol(const char *name) {
    void *library = dlopen("libfec.so.0", RTLD_NOW | RTLD_DEEPBIND);
    CHECK(library && dlsym(library, name));
    return dlsym(library, name);
}
#define PEER(name) (__extension__(__typeof__(&name)) peer_symbol(#name))
