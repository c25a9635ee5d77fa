/* A whole program written for libfec: it reads a file of noisy packets, decodes them, and writes their data.
 *
 *     receiver send|receive words|samples [PACKETS] < IN > OUT
 *
 * `words` are RS(255,223) words with 8 errors each. `samples` are words behind the convolutional code, at
 * an Eb/N0 of 3 dB, so that libfec's Viterbi decoder runs first.
 */
#define _GNU_SOURCE
#include <fec.h>
#include <math.h>

#include "common.h"

enum { BITS = 8 * 255, TAIL = 6, SAMPLES = 2 * (BITS + TAIL) };

static unsigned char noisy(int bit) {
    double sigma = sqrt(255.0 / 223 / pow(10, 0.3)), angle = below(1 << 20) * (2 * M_PI / (1 << 20));
    double noise = sigma * sqrt(-2 * log((1.0 + below(1 << 30)) / (1 << 30))) * cos(angle);
    return (unsigned char)fmin(255, fmax(0, 128 + 32 * (2 * bit - 1 + noise)));
}

static void send_packet(int number, int has_samples) {
    unsigned char word[255];
    randomize(word, 223);
    memcpy(word, &number, sizeof number);
    encode_rs_ccsds(word, word + 223, 0);
    if (!has_samples) {
        damage(word, 255, 8);
        CHECK(fwrite(word, sizeof word, 1, stdout));
        return;
    }
    for (int at = 0, state = 0; at < BITS + TAIL; at++) {
        state = (state << 1 | (at < BITS && word[at / 8] >> (7 - at % 8) & 1)) & 0x7f;
        putchar(noisy(__builtin_parity((unsigned)state & V27POLYA)));
        putchar(noisy(__builtin_parity((unsigned)state & V27POLYB)));
    }
}

static int read_word(void *viterbi, unsigned char *word) {
    unsigned char samples[SAMPLES];
    if (!viterbi) return (int)fread(word, 255, 1, stdin);
    if (!fread(samples, sizeof samples, 1, stdin)) return 0;
    init_viterbi27(viterbi, 0);
    update_viterbi27_blk(viterbi, samples, BITS + TAIL);
    chainback_viterbi27(viterbi, word, BITS, 0);
    return 1;
}

int main(int argc, char **argv) {
    CHECK(argc >= 3);
    int has_samples = !strcmp(argv[2], "samples"), number = 0, decoded = 0;
    if (!strcmp(argv[1], "send")) {
        CHECK(argc == 4);
        for (; number < atoi(argv[3]); number++) send_packet(number, has_samples);
        return 0;
    }
    void *viterbi = has_samples ? create_viterbi27(BITS) : NULL;
    for (unsigned char word[255]; read_word(viterbi, word); number++) {
        if (decode_rs_ccsds(word, NULL, 0, 0) < 0) continue;
        CHECK(!memcmp(word, &number, sizeof number) && fwrite(word, 223, 1, stdout));
        decoded++;
    }
    if (viterbi) delete_viterbi27(viterbi);
    CHECK(decoded > 0.9 * number);
    return 0;
}
