/* A program for libcorrect's fec_shim.h, whose array of erasures has no room for more. */
#define _GNU_SOURCE
#include <farsight_fec/fec_shim.h>

#include "common.h"

int main(int argc, char **argv) {
    CHECK(argc == 2);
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
