/* The viterbi27 calls, against Debian's libfec on random blocks. */
#define _GNU_SOURCE
#include <fec.h>

#include "common.h"

#define CALL(name) (is_peer ? PEER(name) : name)

typedef struct {
    int polynomials[2], bits, start, end;
    uint8_t data[400], symbols[6400];
} block;

/* Returns the number of wrong bits. The output is on the heap, so that valgrind sees any step past it. */
static int decode(block *sent, int is_peer) {
    int steps = sent->bits + 6, first = below(steps + 1), wrong = 0;
    uint8_t *data = malloc((size_t)(sent->bits + 7) / 8);
    void *decoder = CALL(create_viterbi27)(sent->bits);
    CALL(set_viterbi27_polynomial)(sent->polynomials);
    CHECK(CALL(init_viterbi27)(decoder, sent->start) == 0);
    CHECK(CALL(update_viterbi27_blk)(decoder, sent->symbols, first) == 0);
    CHECK(CALL(update_viterbi27_blk)(decoder, sent->symbols + 2 * first, steps - first) == 0);
    CHECK(CALL(chainback_viterbi27)(decoder, data, (unsigned)sent->bits, (unsigned)sent->end) == 0);
    CALL(delete_viterbi27)(decoder);
    for (int bit = 0; bit < sent->bits; bit++) wrong += (data[bit / 8] ^ sent->data[bit / 8]) >> (7 - bit % 8) & 1;
    free(data);
    return wrong;
}

/* Counts the wrong blocks of each decoder, which is always told that the first state is 0. The patterns say at which
 * steps each output is sent. The others become 127, as in liquid-dsp. */
static void compare(int blocks, int bits, int is_mid_stream, const char *first_pattern, const char *second_pattern, int noise) {
    int wrong[2] = {0, 0}, period = (int)strlen(first_pattern);
    for (int round = 0; round < blocks; round++) {
        block sent = {{V27POLYA, V27POLYB}, bits, 0, 0, {0}, {0}};
        randomize(sent.data, (size_t)bits / 8);
        convolve(sent.polynomials, is_mid_stream ? below(64) : 0, sent.data, sent.bits + 6, noise, sent.symbols);
        for (int step = 0; step < sent.bits + 6; step++) {
            if (first_pattern[step % period] == '0') sent.symbols[2 * step] = 127;
            if (second_pattern[step % period] == '0') sent.symbols[2 * step + 1] = 127;
        }
        for (int is_peer = 0; is_peer < 2; is_peer++) wrong[is_peer] += decode(&sent, is_peer) > 0;
    }
    /* The 3 allows for chance where the counts are small. */
    CHECK(wrong[0] <= (noise ? wrong[1] * 1.15 + 3 : 0));
}

int main(int argc, char **argv) {
    static const int pairs[4][2] = {{V27POLYA, V27POLYB}, {V27POLYB, -V27POLYA}, {-V27POLYA, V27POLYB}, {0x79, 0x5b}};
    int wrong[2] = {0, 0};
    CHECK(argc == 2 && PEER(create_viterbi27) != create_viterbi27);
    for (int round = 0; round < atoi(argv[1]); round++) {
        block sent = {{pairs[round % 4][0], pairs[round % 4][1]}, 1 + below(3000), below(64), 0, {0}, {0}};
        randomize(sent.data, sizeof sent.data);
        sent.end = convolve(sent.polynomials, sent.start, sent.data, sent.bits + 6, 10, sent.symbols);
        CHECK(decode(&sent, 0) == 0 && decode(&sent, 1) == 0);
        convolve(sent.polynomials, sent.start, sent.data, sent.bits + 6, 23, sent.symbols);
        for (int is_peer = 0; is_peer < 2; is_peer++) wrong[is_peer] += decode(&sent, is_peer);
    }
    CHECK(wrong[1] > 10 * atoi(argv[1]) && wrong[0] < wrong[1] * 1.1 + 100);

    /* Short blocks show what is lost at the ends, and long ones what is lost in between. */
    for (int bits = 32; bits <= 512; bits *= 16) {
        compare(atoi(argv[1]), bits, 1, "1", "1", 0);
        compare(atoi(argv[1]), bits, 1, "1", "1", 18);
        compare(atoi(argv[1]), bits, 0, "110", "101", 16);
        compare(atoi(argv[1]), bits, 0, "1111010", "1000101", 14);
    }

    uint8_t bytes[64] = {0};
    void *decoder = create_viterbi27(8);
    CHECK(!create_viterbi27(-1) && init_viterbi27(NULL, 0) == -1 && update_viterbi27_blk(decoder, bytes, -1) == -1);
    CHECK(chainback_viterbi27(decoder, bytes, 9, 0) == -1 && chainback_viterbi27(decoder, NULL, 8, 0) == -1);
    delete_viterbi27(decoder);
    delete_viterbi27(NULL);
    return 0;
}
