/* The deframer, on a link that Debian's libfec encodes. */
#define _GNU_SOURCE
#include <farsight.h>

#include "common.h"

void encode_rs_ccsds(unsigned char *data, unsigned char *parity, int pad);

enum { FRAMES = 6, PERIOD = 259, STEPS = 8 * FRAMES * PERIOD };
static uint8_t sent[FRAMES * PERIOD];

/* Takes the frames that wait, and returns how many have come. */
static int take(farsight_deframer *deframer, int count) {
    farsight_frame frame;
    const char *flags = NULL;
    while (farsight_deframer_next(deframer, &frame)) {
        CHECK(count < FRAMES && frame.changes >= 0 && frame.size == 223);
        /* Neither the flags nor a frame's data end the life of the other. */
        CHECK(!flags || !strncmp(flags, "--code ", 7));
        flags = farsight_deframer_flags(deframer);
        CHECK(flags && !memcmp(frame.data, sent + count++ * PERIOD + 4, 223));
    }
    return count;
}

int main(void) {
    for (uint8_t *frame = sent; frame < sent + sizeof sent; frame += PERIOD) {
        memcpy(frame, "\x1a\xcf\xfc\x1d", 4);
        for (int at = 4; at < 227; at++) frame[at] = (uint8_t)(at % 7 ? 0 : below(128));
        PEER(encode_rs_ccsds)(frame + 4, frame + 227, 0);
    }
    static uint8_t symbols[2 * STEPS];
    static int8_t samples[2 * STEPS];
    const int polynomials[2] = {0x6d, -0x4f};
    convolve(polynomials, 0, sent, STEPS, 22, symbols);
    for (int at = 0; at < 2 * STEPS; at++) samples[at] = (int8_t)(symbols[at] - 128);

    farsight_options *options;
    farsight_deframer *deframer;
    CHECK(!farsight_options_new(&options) && !farsight_options_set(options, FARSIGHT_JOINT, 1));
    CHECK(!farsight_deframer_new(NULL, NULL, NULL, "auto", options, &deframer) && !farsight_deframer_flags(deframer));
    int count = 0;
    for (int at = 0; at < 2 * STEPS; at += PERIOD) {
        CHECK(!farsight_deframer_push_i8(deframer, samples + at, PERIOD));
        count = take(deframer, count);
    }
    CHECK(count >= FRAMES - 2 && !farsight_deframer_finish(deframer) && take(deframer, count) == FRAMES);
    CHECK(strstr(farsight_deframer_flags(deframer), "--code ccsds --interleave 1 --randomizer none --convolutional '133,~171'"));
    CHECK(farsight_deframer_push_f32(deframer, NULL, 0) == FARSIGHT_BAD_ARGUMENT);
    farsight_deframer_free(deframer);

    CHECK(!farsight_deframer_new("ccsds", "1acffc1d", NULL, NULL, NULL, &deframer));
    CHECK(!farsight_deframer_push(deframer, sent, sizeof sent) && !farsight_deframer_finish(deframer));
    CHECK(take(deframer, 0) == FRAMES && !farsight_deframer_next(NULL, NULL));
    farsight_deframer_free(deframer);

    CHECK(farsight_deframer_new(NULL, "1acffc1d", NULL, NULL, NULL, &deframer) < 0 && !deframer);
    CHECK(farsight_deframer_new(NULL, NULL, NULL, "7,5", NULL, &deframer) < 0 && strstr(farsight_error_message(), "171"));
    farsight_options_free(options);
    return 0;
}
