/* libfec's calls, against Debian's libfec on random codes, and against Karn's conventions. */
#define _GNU_SOURCE
#include <fec.h>

#include "common.h"

enum { MOST = 65535, MOST_PARITY = 64 };
static const int polynomials[] = {0, 0, 0x7, 0xb, 0x19, 0x25, 0x43, 0x89, 0x187, 0x211, 0x409, 0x805, 0x1069, 0x201b, 0x4443, 0x8003, 0x1100b};

typedef enum { INT, CHAR, CONVENTIONAL, DUAL } family;
typedef struct {
    family family;
    int len, parity_len, pad, is_peer;
    void *handle;
} coder;

#define CALL(coder, name) ((coder)->is_peer ? PEER(name) : name)

static int gcd(int a, int b) { return b ? gcd(b, a % b) : a; }

static void encode(const coder *c, unsigned *word) {
    unsigned char bytes[255];
    int data_len = c->len - c->parity_len;
    if (c->family == INT) {
        CALL(c, encode_rs_int)(c->handle, word, word + data_len);
        return;
    }
    for (int at = 0; at < data_len; at++) bytes[at] = (unsigned char)word[at];
    if (c->family == CHAR) CALL(c, encode_rs_char)(c->handle, bytes, bytes + data_len);
    if (c->family == CONVENTIONAL) CALL(c, encode_rs_8)(bytes, bytes + data_len, c->pad);
    if (c->family == DUAL) CALL(c, encode_rs_ccsds)(bytes, bytes + data_len, c->pad);
    for (int at = 0; at < c->len; at++) word[at] = bytes[at];
}

static int decode(const coder *c, unsigned *word, int *positions, int erasures) {
    if (c->family == INT) return CALL(c, decode_rs_int)(c->handle, word, positions, erasures);
    /* On the heap and no longer than it must be, so that valgrind sees any step past it. */
    unsigned char *bytes = malloc((size_t)c->len);
    for (int at = 0; at < c->len; at++) bytes[at] = (unsigned char)word[at];
    int count = c->family == CHAR           ? CALL(c, decode_rs_char)(c->handle, bytes, positions, erasures)
                : c->family == CONVENTIONAL ? CALL(c, decode_rs_8)(bytes, positions, erasures, c->pad)
                                            : CALL(c, decode_rs_ccsds)(bytes, positions, erasures, c->pad);
    for (int at = 0; at < c->len; at++) word[at] = bytes[at];
    free(bytes);
    return count;
}

static int contains(const int *list, int count, int value) {
    while (count--)
        if (list[count] == value) return 1;
    return 0;
}

static void one_word(const coder *own, const coder *peer, int full_len) {
    static unsigned sent[MOST], received[MOST], ours[MOST], theirs[MOST];
    size_t size = (size_t)own->len * sizeof(unsigned);
    for (int at = 0; at < own->len; at++) sent[at] = theirs[at] = (unsigned)below(full_len + 1);
    encode(own, sent);
    encode(peer, theirs);
    CHECK(!memcmp(sent, theirs, size));

    int erasures = below(2) ? below(own->parity_len + 1) : 0, errors = below((own->parity_len - erasures) / 2 + 3);
    if (erasures + errors > own->len) errors = own->len - erasures;
    int hit[2 * MOST_PARITY], peers[MOST_PARITY], *positions = malloc((size_t)own->parity_len * sizeof(int));
    pick(hit, erasures + errors, own->len);
    memcpy(received, sent, size);
    for (int i = 0; i < erasures + errors; i++)
        if (i >= erasures || below(3)) received[hit[i]] ^= (unsigned)(1 + below(full_len));
    for (int i = 0; i < own->parity_len; i++) positions[i] = i < erasures ? hit[i] + own->pad : -7;
    memcpy(peers, hit, (size_t)erasures * sizeof(int));
    memcpy(ours, received, size);
    memcpy(theirs, received, size);
    int has_array = erasures || below(2), count = decode(own, ours, has_array ? positions : NULL, erasures);
    int peer_count = decode(peer, theirs, peers, erasures);

    if (2 * errors + erasures <= own->parity_len) {
        CHECK(!memcmp(ours, sent, size) && peer_count >= 0 && !memcmp(theirs, sent, size));
        CHECK(count == (memcmp(received, sent, size) ? erasures + errors : 0));
        for (int i = 0; i < count && has_array; i++) CHECK(contains(positions, count, hit[i] + own->pad));
        for (int i = 0; i < count && has_array && !erasures; i++) CHECK(contains(positions, count, peers[i] + own->pad));
    } else if (count >= 0) {
        CHECK(2 * count - erasures <= own->parity_len && peer_count >= 0 && !memcmp(ours, theirs, size));
        encode(peer, theirs);
        CHECK(!memcmp(ours, theirs, size));
    } else {
        CHECK(count == -1 && !memcmp(ours, received, size));
    }
    for (int i = count > 0 ? count : 0; i < own->parity_len; i++) CHECK(positions[i] == (i < erasures ? hit[i] + own->pad : -7));
    free(positions);
}

static void one_code(int round) {
    family family = round % 4;
    int bits = family == INT ? 2 + below(15) : family == CHAR ? 2 + below(7) : 8, full_len = (1 << bits) - 1;
    int parity_len = family > CHAR ? 32 : 1 + below(full_len - 1 < MOST_PARITY ? full_len - 1 : MOST_PARITY);
    int most_data = full_len - parity_len < 1500 ? full_len - parity_len : 1500;
    int len = parity_len + (below(3) ? 1 + below(most_data) : most_data), pad = full_len - len;
    /* The peer's arithmetic overflows with large steps in large fields. */
    int first_root = below(full_len < 256 ? full_len + 1 : 100), step;
    do step = 1 + below(full_len < 256 ? full_len : 100);
    while (gcd(step, full_len) != 1);

    coder own = {family, len, parity_len, pad, 0, NULL}, peer = {family, len, parity_len, pad, 1, NULL};
    for (coder *c = &own; c; c = c == &own ? &peer : NULL) {
        if (family == INT) CHECK((c->handle = CALL(c, init_rs_int)(bits, polynomials[bits], first_root, step, parity_len, pad)));
        if (family == CHAR) CHECK((c->handle = CALL(c, init_rs_char)(bits, polynomials[bits], first_root, step, parity_len, pad)));
    }
    for (int word = 0; word < 8; word++) one_word(&own, &peer, full_len);
    for (coder *c = &own; c; c = c == &own ? &peer : NULL) {
        if (family == INT) CALL(c, free_rs_int)(c->handle);
        if (family == CHAR) CALL(c, free_rs_char)(c->handle);
    }
}

static void bad_parameters_give_no_handle(void) {
    CHECK(!init_rs_char(9, 0x211, 1, 1, 4, 0) && !init_rs_int(17, 0x20009, 1, 1, 4, 0) && !init_rs_int(-1, 3, 0, 1, 1, 0));
    CHECK(!init_rs_char(8, 0x11b, 0, 1, 4, 240) && !init_rs_char(8, 0x11c, 0, 1, 4, 0) && !init_rs_char(8, 0x11d, 0, 3, 4, 240));
    CHECK(!init_rs_char(8, 0x11d, 256, 1, 4, 0) && !init_rs_char(8, 0x11d, -1, 1, 4, 0) && !init_rs_char(8, 0x11d, 0, 0, 4, 0));
    CHECK(!init_rs_char(8, 0x11d, 0, 1, 0, 0) && !init_rs_char(8, 0x11d, 0, 1, 255, 0) && !init_rs_char(8, 0x11d, 0, 1, 4, 251));
    CHECK(!init_rs_char(8, 0x11d, 0, 1, 4, -1) && !init_rs_int(10, 0x409, 0, 1, INT32_MAX, INT32_MAX));
}

static void bad_calls_change_nothing(void) {
    unsigned char word[255] = {0, 1};
    int ints[15] = {256};
    /* The leading bit of the polynomial is left out. */
    void *small = init_rs_int(4, 0x3, 0, 1, 4, 0), *wide = init_rs_int(10, 0x409, 0, 1, 4, 1000);
    CHECK(small && wide && decode_rs_int(small, ints, NULL, 0) == -1 && ints[0] == 256);
    CHECK(decode_rs_char(NULL, word, NULL, 0) == -1 && decode_rs_char(small, NULL, NULL, 0) == -1);
    CHECK(decode_rs_char(wide, word, NULL, 0) == -1 && decode_rs_int(wide, NULL, NULL, 0) == -1);
    CHECK(decode_rs_8(word, NULL, 1, 0) == -1 && decode_rs_8(word, (int[32]){0}, -1, 0) == -1);
    CHECK(decode_rs_8(word, (int[32]){255}, 1, 0) == -1 && decode_rs_8(word, (int[32]){-1}, 1, 0) == -1);
    CHECK(decode_rs_ccsds(word, NULL, 0, 223) == -1 && decode_rs_ccsds(word, NULL, 0, -1) == -1 && word[1] == 1);
    encode_rs_8(NULL, word, 0);
    encode_rs_ccsds(word, NULL, 0);
    encode_rs_char(NULL, word, word);
    CHECK(word[1] == 1);
    free_rs_int(small);
    free_rs_int(wide);
    free_rs_char(NULL);
}

static void odd_erasures_follow_karn(void) {
    unsigned char word[55] = {0};
    int positions[40];
    for (int i = 0; i < 40; i++) positions[i] = 200 + i;
    CHECK(decode_rs_8(word, positions, 40, 200) == 0);
    word[54] = 1;
    CHECK(decode_rs_8(word, positions, 40, 200) == -1 && word[54] == 1);
    /* Those in the padding count, and use up parity. */
    for (int i = 0; i < 40; i++) positions[i] = i;
    CHECK(decode_rs_8(word, positions, 31, 200) == -1 && word[54] == 1);
    CHECK(decode_rs_8(word, positions, 30, 200) == 31 && word[54] == 0 && contains(positions, 31, 254));
    word[0] = 1;
    CHECK(decode_rs_8(word, (int[32]){200, 200}, 2, 200) == 1 && word[0] == 0);
}

static void no_data_has_a_parity_of_zeros(void) {
    unsigned char parity[64], zeros[64] = {0};
    memset(parity, 1, sizeof parity);
    encode_rs_8(parity, parity, 223);
    encode_rs_ccsds(parity, parity + 32, 223);
    CHECK(!memcmp(parity, zeros, sizeof zeros));
}

/* A code encodes in another way once it is much used, and a handle outlives the codes that are kept. */
static void handles_share_a_code_whatever_their_pad(void) {
    coder first = {CHAR, 255, 16, 0, 0, init_rs_char(8, 0x11d, 0, 1, 16, 0)};
    for (int pad = 238; pad >= 0; pad--) {
        coder own = {CHAR, 255 - pad, 16, pad, 0, init_rs_char(8, 0x11d, 0, 1, 16, pad)};
        coder peer = {CHAR, 255 - pad, 16, pad, 1, PEER(init_rs_char)(8, 0x11d, 0, 1, 16, pad)};
        one_word(&own, &peer, 255);
        for (int other = 1; other < 12 && pad == 0; other++) free_rs_char(init_rs_char(8, 0x11d, other, 1, 16, 0));
        free_rs_char(own.handle);
        if (pad == 0) one_word(&first, &peer, 255);
        PEER(free_rs_char)(peer.handle);
    }
    free_rs_char(first.handle);
}

int main(int argc, char **argv) {
    CHECK(argc == 2 && PEER(decode_rs_8) != decode_rs_8);
    CHECK(!memcmp(Taltab, peer_symbol("Taltab"), 256) && !memcmp(Tal1tab, peer_symbol("Tal1tab"), 256));
    bad_parameters_give_no_handle();
    bad_calls_change_nothing();
    odd_erasures_follow_karn();
    no_data_has_a_parity_of_zeros();
    handles_share_a_code_whatever_their_pad();
    for (int round = 0; round < atoi(argv[1]); round++) one_code(round);
    return 0;
}
