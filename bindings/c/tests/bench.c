/* Times libfarsight_fec beside Debian's libfec, on distinct words, and checks every result. */
#define _GNU_SOURCE
#include <fec.h>
#include <time.h>

#include "common.h"

enum { WORDS = 2000, ROUNDS = 15 };
static uint8_t sent[WORDS][255], received[WORDS][255], words[WORDS][255];

static double nanoseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec * 1e9 + (double)now.tv_nsec;
}

typedef struct {
    const char *name;
    double (*time)(int is_peer, int errors, int pad, int wants_positions);
    int errors, pad, wants_positions;
} row;

static double decoding(int is_peer, int errors, int pad, int wants_positions) {
    __typeof__(&decode_rs_ccsds) decode = is_peer ? PEER(decode_rs_ccsds) : decode_rs_ccsds;
    int positions[32];
    memcpy(words, received, sizeof words);
    double start = nanoseconds();
    for (int word = 0; word < WORDS; word++) CHECK(decode(words[word], wants_positions ? positions : NULL, 0, pad) == errors);
    double time = nanoseconds() - start;
    CHECK(!memcmp(words, sent, sizeof words));
    return time / WORDS;
}

static double encoding(int is_peer, int errors, int pad, int wants_positions) {
    __typeof__(&encode_rs_ccsds) encode = is_peer ? PEER(encode_rs_ccsds) : encode_rs_ccsds;
    (void)errors, (void)wants_positions;
    memcpy(words, sent, sizeof words);
    for (int word = 0; word < WORDS; word++) memset(words[word] + 223 - pad, 0, 32);
    double start = nanoseconds();
    for (int word = 0; word < WORDS; word++) encode(words[word], words[word] + 223 - pad, pad);
    double time = nanoseconds() - start;
    CHECK(!memcmp(words, sent, sizeof words));
    return time / WORDS;
}

/* As liquid-dsp does: a handle for each packet. Every turn has another pad, or with `is_new_code` another root. */
static double with_new_handles(int is_peer, int errors, int is_new_code) {
    __typeof__(&init_rs_char) init = is_peer ? PEER(init_rs_char) : init_rs_char;
    __typeof__(&encode_rs_char) encode = is_peer ? PEER(encode_rs_char) : encode_rs_char;
    __typeof__(&decode_rs_char) decode = is_peer ? PEER(decode_rs_char) : decode_rs_char;
    __typeof__(&free_rs_char) release = is_peer ? PEER(free_rs_char) : free_rs_char;
    memcpy(words, sent, sizeof words);
    double start = nanoseconds();
    for (int turn = 0; turn < WORDS; turn++) {
        int pad = turn % 16;
        void *rs = init(8, 0x11d, is_new_code ? turn % 250 : 1, 1, 32, pad);
        encode(rs, words[turn], words[turn] + 223 - pad);
        for (int error = 0; error < errors; error++) words[turn][error] ^= 1;
        CHECK(decode(rs, words[turn], NULL, 0) == errors && !memcmp(words[turn], sent[turn], 200));
        release(rs);
    }
    return (nanoseconds() - start) / WORDS;
}

static double new_pads(int is_peer, int errors, int pad, int wants_positions) {
    (void)pad, (void)wants_positions;
    return with_new_handles(is_peer, errors, 0);
}

static double new_codes(int is_peer, int errors, int pad, int wants_positions) {
    (void)pad, (void)wants_positions;
    return with_new_handles(is_peer, errors, 1);
}

int main(void) {
    const row rows[] = {
        {"`decode_rs_ccsds`, clean", decoding, 0, 0, 0},
        {"`decode_rs_ccsds`, 16 errors", decoding, 16, 0, 0},
        {"the same, with positions", decoding, 16, 0, 1},
        {"the same, with a pad of 95", decoding, 16, 95, 0},
        {"`encode_rs_ccsds`", encoding, 0, 0, 0},
        {"init, encode, decode and free, with a new `pad`", new_pads, 1, 0, 0},
        {"the same, with a new code", new_codes, 1, 0, 0},
    };
    printf("| call | farsight | libfec | ratio |\n|---|---|---|---|\n");
    for (const row *r = rows; r < rows + sizeof rows / sizeof *rows; r++) {
        for (int word = 0; word < WORDS; word++) {
            randomize(sent[word], 255);
            PEER(encode_rs_ccsds)(sent[word], sent[word] + 223 - r->pad, r->pad);
            damage(memcpy(received[word], sent[word], 255), 255 - r->pad, r->errors);
        }
        double best[2] = {1e18, 1e18};
        for (int turn = 0; turn < 2 * ROUNDS; turn++) {
            double time = r->time(turn % 2, r->errors, r->pad, r->wants_positions);
            if (time < best[turn % 2]) best[turn % 2] = time;
        }
        printf("| %s | %.2f µs | %.1f µs | **%.1f×** |\n", r->name, best[0] / 1e3, best[1] / 1e3, best[1] / best[0]);
    }
    return 0;
}
