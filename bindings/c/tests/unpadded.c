/* A program for Karn's older interface. With its own declarations, it must not compile. */
#define _GNU_SOURCE
#ifdef OWN_DECLARATIONS
void *init_rs_char(unsigned bits, unsigned polynomial, unsigned first_root, unsigned root_step, unsigned parity_len);
#else
#include <farsight_fec/fec_unpadded.h>

#include "common.h"

int main(void) {
    unsigned char sent[255], word[255], dual[255];
    int ints[255];
    void *bytes = init_rs_char(8, 0x187, 112, 11, 32), *wide = init_rs_int(8, 0x187, 112, 11, 32);
    randomize(sent, 223);
    PEER(encode_rs_8)(sent, sent + 223, 0);
    PEER(encode_rs_ccsds)(memcpy(dual, sent, 223), dual + 223, 0);

    encode_rs_char(bytes, memcpy(word, sent, 223), word + 223);
    CHECK(!memcmp(word, sent, 255));
    encode_rs_ccsds(word, word + 223);
    damage(word, 255, 16);
    CHECK(decode_rs_ccsds(word, NULL, 0) == 16 && !memcmp(word, dual, 255));
    encode_rs_8(word, word + 223);
    damage(word, 255, 16);
    for (int at = 0; at < 255; at++) ints[at] = word[at];
    CHECK(decode_rs_8(word, NULL, 0) == 16 && !memcmp(word, sent, 255) && decode_rs_int(wide, ints, NULL, 0) == 16);
    free_rs_char(bytes);
    free_rs_int(wide);
    return 0;
}
#endif
