/* A program for libcorrect's fec_shim.h. Its array of erasures has no room for more, and it takes bits in pieces. */
#define _GNU_SOURCE
#include <farsight_fec/fec_shim.h>

#include "common.h"

static void blocks_wait_in_a_queue(void) {
    enum { SIZE = 40, STEPS = 8 * SIZE + 6 };
    const int polynomials[2] = {0x6d, 0x4f};
    uint8_t sent[2][SIZE + 1] = {{0}}, symbols[2 * STEPS], data[2 * SIZE + 1] = {0};
    void *decoder = create_viterbi27(2 * 8 * SIZE);
    CHECK(init_viterbi27(decoder, 0) == 0);
    for (int block = 0; block < 2; block++) {
        randomize(sent[block], SIZE);
        convolve(polynomials, 0, sent[block], STEPS, 10, symbols);
        CHECK(update_viterbi27_blk(decoder, symbols, STEPS) == 0);
    }
    /* The last piece asks for a byte more than there is. */
    for (int at = 0; at < 2 * SIZE; at += 9) CHECK(chainback_viterbi27(decoder, data + at, 8 * 9, 0) == 0);
    CHECK(!memcmp(data, sent[0], SIZE) && !memcmp(data + SIZE, sent[1], SIZE + 1));

    CHECK(update_viterbi27_blk(decoder, symbols, STEPS) == 0 && init_viterbi27(decoder, 0) == 0);
    CHECK(chainback_viterbi27(decoder, data, 8 * SIZE, 0) == 0 && !memcmp(data, sent[0], SIZE));
    CHECK(update_viterbi27_blk(decoder, symbols, 5) == -1 && chainback_viterbi27(decoder, NULL, 8, 0) == -1);
    delete_viterbi27(decoder);
}

int main(int argc, char **argv) {
    CHECK(argc == 2);
    blocks_wait_in_a_queue();
    for (int round = 0; round < atoi(argv[1]); round++) {
        int pad = below(200), len = 255 - pad, erasures = below(5), errors = (32 - erasures) / 2, hit[32];
        unsigned char sent[255], word[255];
        void *rs = init_rs_char(8, correct_rs_primitive_polynomial_8_4_3_2_0, 1, 1, 32, (unsigned)pad);
        randomize(sent, sizeof sent);
        encode_rs_char(rs, sent, sent + len - 32);
        memcpy(word, sent, sizeof word);
        pick(hit, erasures + errors, len);
        for (int i = 0; i < erasures + errors; i++) word[hit[i]] ^= 1;
        /* On the heap, so that valgrind sees any step past it. */
        int *positions = malloc((size_t)erasures * sizeof(int));
        for (int i = 0; i < erasures; i++) positions[i] = hit[i] + pad;

        CHECK(decode_rs_char(rs, word, positions, erasures) == erasures + errors && !memcmp(word, sent, sizeof word));
        for (int i = 0; i < erasures; i++) CHECK(positions[i] == hit[i] + pad);
        free(positions);
        free_rs_char(rs);
    }
    return 0;
}
