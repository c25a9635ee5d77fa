/* libfarsight: each call, its refusals, and its threads. */
#define _GNU_SOURCE
#include <dirent.h>
#include <farsight.h>
#include <math.h>
#include <pthread.h>

#include "common.h"

#define REFUSED(call, status, text) CHECK((call) == (status) && strstr(farsight_error_message(), text))

static int threads_running(void) {
    DIR *tasks = opendir("/proc/self/task");
    int count = -2;
    while (readdir(tasks)) count++;
    closedir(tasks);
    return count;
}

static farsight_options *option(farsight_options *options, int key, double value) {
    if (!options) CHECK(farsight_options_new(&options) == FARSIGHT_OK);
    CHECK(farsight_options_set(options, key, value) == FARSIGHT_OK);
    return options;
}

static farsight_codec *codec_of(const char *spec, farsight_options *options) {
    farsight_codec *codec;
    CHECK(farsight_codec_new(spec, options, &codec) == FARSIGHT_OK);
    farsight_options_free(options);
    return codec;
}

static void single_words(void) {
    /* The block of the QR standard's example, "01234567" in version 1-M. */
    const uint8_t sent[26] = {0x10, 0x20, 0x0c, 0x56, 0x61, 0x80, 0xec, 0x11, 0xec, 0x11, 0xec, 0x11, 0xec,
                              0x11, 0xec, 0x11, 0xa5, 0x24, 0xd4, 0xc1, 0xed, 0x36, 0xc7, 0x87, 0x2c, 0x55};
    farsight_codec *codec = codec_of("qr,n=26,k=16", NULL);
    CHECK(farsight_word_len(codec) == 26 && farsight_data_len(codec) == 16 && farsight_symbol_bits(codec) == 8);
    uint8_t word[26];
    int32_t change;
    memcpy(word, sent, 16);
    CHECK(farsight_encode(codec, word, 26) == FARSIGHT_OK && !memcmp(word, sent, 26));
    memset(word, 0xff, 7);
    CHECK(farsight_decode(codec, word, 26, NULL, 0, &change) == FARSIGHT_DAMAGED && change == -1 && word[0] == 0xff);
    CHECK(farsight_decode(codec, word, 26, (size_t[]){0, 1, 2, 3}, 4, &change) == FARSIGHT_OK && change == 7);
    CHECK(!memcmp(word, sent, 26));
    farsight_codec_free(codec);
}

static void *batch(void *codec) {
    enum { COUNT = 2100, SIZE = COUNT * 255 };
    uint8_t *sent = malloc(SIZE), *words = malloc(SIZE), *erased = calloc(SIZE, 1);
    int32_t changes[COUNT];
    randomize(sent, SIZE);
    CHECK(farsight_encode_batch(codec, sent, SIZE) == FARSIGHT_OK);
    memcpy(words, sent, SIZE);
    for (int word = 1; word < COUNT; word++) damage(words + 255 * word, 255, word % 17);
    for (int at = 0; at < 30; at++) words[at] ^= 1, erased[at] = 7;
    CHECK(farsight_decode_batch(codec, words, SIZE, NULL, changes, COUNT) == FARSIGHT_DAMAGED);
    for (int word = 0; word < COUNT; word++) CHECK(changes[word] == (word ? word % 17 : -1));
    CHECK(farsight_decode_batch(codec, words, SIZE, erased, NULL, 0) == FARSIGHT_OK && !memcmp(words, sent, SIZE));
    free(sent), free(words), free(erased);
    return NULL;
}

static void parity_apart(void) {
    /* A page of flash, and its spare area. */
    farsight_codec *codec = codec_of("n=136,k=128", option(NULL, FARSIGHT_INTERLEAVE, 16));
    uint8_t sent[2048], page[2048], spare[128], word[136], erased[2048 + 128] = {0};
    int32_t changes[16], change;
    size_t positions[8];
    randomize(sent, sizeof sent);
    CHECK(farsight_encode_parity(codec, sent, 2048, spare, 128) == FARSIGHT_OK);
    for (int i = 0; i < 128; i++) word[i] = sent[16 * i + 3];
    CHECK(farsight_encode(codec, word, 136) == FARSIGHT_OK && !memcmp(word + 128, spare + 3 * 8, 8));
    word[9] ^= 1, word[130] ^= 2;
    CHECK(farsight_decode_positions(codec, word, 136, NULL, 0, positions, 8, &change) == FARSIGHT_OK);
    CHECK(change == 2 && positions[0] == 9 && positions[1] == 130);
    REFUSED(farsight_decode_positions(codec, word, 136, NULL, 0, positions, 7, NULL), FARSIGHT_BAD_ARGUMENT, "8 are needed");

    memcpy(page, sent, 2048);
    CHECK(farsight_verify_apart(codec, page, 2048, spare, 128) == FARSIGHT_OK);
    for (int i = 0; i < 48; i++) page[i] ^= 1;
    spare[8] ^= 1;
    CHECK(farsight_verify_apart(codec, page, 2048, spare, 128) == FARSIGHT_DAMAGED);
    CHECK(farsight_decode_apart(codec, page, 2048, spare, 128, NULL, changes, 16) == FARSIGHT_OK);
    CHECK(changes[0] == 3 && changes[1] == 4 && !memcmp(page, sent, 2048));

    farsight_scratch *scratch;
    CHECK(farsight_scratch_new(&scratch) == FARSIGHT_OK);
    for (int i = 0; i < 128; i++) page[i] ^= 1, erased[i] = 9;
    CHECK(farsight_decode_with(codec, scratch, page, 2048, spare, 128, erased, changes, 16) == FARSIGHT_OK);
    CHECK(changes[15] == 8 && !memcmp(page, sent, 2048));
    REFUSED(farsight_decode_with(codec, scratch, page, 2048, NULL, 0, NULL, NULL, 0), FARSIGHT_BAD_ARGUMENT, "2176");
    REFUSED(farsight_decode_with(codec, NULL, page, 2048, spare, 128, NULL, NULL, 0), FARSIGHT_BAD_POINTER, "scratch");
    REFUSED(farsight_decode_apart(codec, page, 2048, spare, 120, NULL, NULL, 0), FARSIGHT_BAD_ARGUMENT, "128");
    REFUSED(farsight_encode_parity(codec, page, 2048, page, 128), FARSIGHT_BAD_POINTER, "overlap");
    farsight_codec_free(codec);

    farsight_shards *stripes;
    uint8_t *shards[3] = {page, page + 600, page + 1200};
    CHECK(farsight_shards_new("backblaze,n=3,k=2", NULL, &stripes) == FARSIGHT_OK);
    CHECK(farsight_shards_verify_with(stripes, scratch, shards, 3, 600) == FARSIGHT_DAMAGED);
    CHECK(farsight_shards_encode(stripes, shards, 3, 600) == FARSIGHT_OK);
    CHECK(farsight_shards_verify_with(stripes, scratch, shards, 3, 600) == FARSIGHT_OK);
    farsight_shards_free(stripes);
    farsight_scratch_free(scratch);
}

static void past_half_the_distance(void) {
    uint8_t sent[1275], frame[1275];
    farsight_codec *joint = codec_of("ccsds", option(option(NULL, FARSIGHT_INTERLEAVE, 5), FARSIGHT_JOINT, 1));
    randomize(sent, sizeof sent);
    CHECK(farsight_encode_batch(joint, sent, sizeof sent) == FARSIGHT_OK);
    memcpy(frame, sent, sizeof sent);
    randomize(frame + 500, 120);
    CHECK(farsight_decode_batch(joint, frame, sizeof frame, NULL, NULL, 0) == FARSIGHT_OK && !memcmp(frame, sent, sizeof sent));
    farsight_codec_free(joint);

    farsight_codec *far = codec_of("ccsds", option(NULL, FARSIGHT_RADIUS, 18));
    int32_t change;
    CHECK(farsight_encode(far, sent, 255) == FARSIGHT_OK);
    memcpy(frame, sent, 255);
    damage(frame, 255, 18);
    CHECK(farsight_decode(far, frame, 255, NULL, 0, &change) == FARSIGHT_OK && change == 18 && !memcmp(frame, sent, 255));
    farsight_codec_free(far);
}

static void soft_input(void) {
    farsight_codec *codec = codec_of("ccsds", option(NULL, FARSIGHT_THRESHOLD, 0.99));
    uint8_t sent[510], words[510];
    int8_t bytes[4080];
    float floats[4080];
    int32_t changes[2];
    double probabilities[2];
    randomize(sent, sizeof sent);
    CHECK(farsight_encode_batch(codec, sent, sizeof sent) == FARSIGHT_OK);
    for (int bit = 0; bit < 4080; bit++) {
        bytes[bit] = (int8_t)((sent[bit / 8] >> (7 - bit % 8) & 1 ? -40 : 40) / (bit < 1700 && bit % 17 == 0 ? -10 : 1));
        floats[bit] = bytes[bit] / 100.0f;
    }
    CHECK(farsight_decode_soft_i8(codec, bytes, 4080, words, 510, changes, probabilities, 2) == FARSIGHT_OK);
    CHECK(!memcmp(words, sent, 510) && changes[0] == 100 && changes[1] == 0 && probabilities[0] > 0.99);
    memset(words, 0, 510);
    CHECK(farsight_decode_soft_f32(codec, floats, 4080, words, 510, NULL, NULL, 0) == FARSIGHT_OK && !memcmp(words, sent, 510));
    REFUSED(farsight_decode_soft_i8(codec, bytes, 4079, words, 510, NULL, NULL, 0), FARSIGHT_BAD_ARGUMENT, "4080");
    REFUSED(farsight_decode_soft_i8(codec, bytes, 4080, (uint8_t *)bytes, 510, NULL, NULL, 0), FARSIGHT_BAD_POINTER, "overlap");
    floats[9] = NAN;
    REFUSED(farsight_decode_soft_f32(codec, floats, 4080, words, 510, NULL, NULL, 0), FARSIGHT_BAD_ARGUMENT, "index 9");
    farsight_codec_free(codec);
}

static void wide_symbols(void) {
    farsight_codec *codec = codec_of("kp4", NULL);
    uint16_t sent[1088], words[1088];
    int32_t changes[2];
    for (int at = 0; at < 1088; at++) sent[at] = (uint16_t)below(1024);
    CHECK(farsight_symbol_bits(codec) == 10 && farsight_encode_batch(codec, sent, sizeof sent) == FARSIGHT_OK);
    for (int at = 0; at < 1088; at++) words[at] = sent[at] ^ (at >= 600 && at < 615 ? 0x3ff : 0);
    CHECK(farsight_decode_batch(codec, words, sizeof words, NULL, changes, 2) == FARSIGHT_OK && changes[1] == 15);
    CHECK(!memcmp(words, sent, sizeof sent));
    REFUSED(farsight_encode(codec, words, 101), FARSIGHT_BAD_ARGUMENT, "101 bytes");
    REFUSED(farsight_encode(codec, (char *)words + 1, 100), FARSIGHT_BAD_POINTER, "multiple of 2");
    REFUSED(farsight_decode_soft_i8(codec, NULL, 0, NULL, 0, NULL, NULL, 0), FARSIGHT_BAD_ARGUMENT, "8 bits");
    farsight_codec_free(codec);
}

static void shards(void) {
    enum { SIZE = 200000 };
    static uint8_t stripe[7][SIZE], sent[7][SIZE];
    uint8_t *list[7], corrupt[7];
    farsight_shards *codec;
    CHECK(farsight_shards_new("backblaze,n=7,k=4", NULL, &codec) == FARSIGHT_OK);
    for (int shard = 0; shard < 7; shard++) randomize(list[shard] = stripe[shard], SIZE);
    CHECK(farsight_shards_encode(codec, list, 7, SIZE) == FARSIGHT_OK && farsight_shards_verify(codec, list, 7, SIZE) == FARSIGHT_OK);
    memcpy(sent, stripe, sizeof sent);

    memset(stripe[1], 0, SIZE);
    randomize(stripe[3] + 100, 500);
    CHECK(farsight_shards_verify(codec, list, 7, SIZE) == FARSIGHT_DAMAGED);
    CHECK(farsight_shards_repair(codec, list, 7, SIZE, (size_t[]){1}, 1, corrupt) == FARSIGHT_OK);
    CHECK(!memcmp(corrupt, (uint8_t[7]){[3] = 1}, 7) && !memcmp(stripe, sent, sizeof sent));
    memset(stripe[6], 0, SIZE);
    CHECK(farsight_shards_rebuild(codec, list, 7, SIZE, (size_t[]){6}, 1) == FARSIGHT_OK && !memcmp(stripe, sent, sizeof sent));
    CHECK(farsight_shards_repair(codec, list, 7, SIZE, (size_t[]){0, 1, 2}, 3, NULL) == FARSIGHT_UNCHECKED);

    list[0] = stripe[1], list[1] = stripe[0];
    REFUSED(farsight_shards_repair(codec, list, 7, SIZE, NULL, 0, NULL), FARSIGHT_DAMAGED, "swapped");
    REFUSED(farsight_shards_encode(codec, list, 6, SIZE), FARSIGHT_BAD_ARGUMENT, "must be 7");
    list[2] = stripe[0] + 1;
    REFUSED(farsight_shards_encode(codec, list, 7, SIZE), FARSIGHT_BAD_POINTER, "overlap");
    list[2] = NULL;
    REFUSED(farsight_shards_encode(codec, list, 7, SIZE), FARSIGHT_BAD_POINTER, "shards[2]");
    CHECK(!memcmp(stripe, sent, sizeof sent));
    farsight_shards_free(codec);
}

/* Only the data is initialised, so valgrind sees any parity that is read or left out. */
static void parity_may_be_uninitialised(const char *spec, size_t depth, int is_reversed, size_t data_size) {
    farsight_codec *codec = codec_of(spec, option(NULL, FARSIGHT_INTERLEAVE, (double)depth));
    size_t width = farsight_symbol_bits(codec) > 8 ? 2 : 1, frame_data = width * depth * farsight_data_len(codec);
    size_t frame_parity = width * depth * farsight_word_len(codec) - frame_data;
    size_t parity_size = (data_size + frame_data - 1) / frame_data * frame_parity, size = data_size + parity_size;
    uint8_t *data = malloc(data_size), *parity = malloc(parity_size), *words = malloc(size), *word = malloc(size);
    memset(data, 3, data_size);
    CHECK(farsight_encode_parity(codec, data, data_size, parity, parity_size) == FARSIGHT_OK);
    CHECK(farsight_verify_apart(codec, data, data_size, parity, parity_size) == FARSIGHT_OK);

    uint8_t *first_data = words + (is_reversed ? frame_parity : 0);
    for (size_t at = 0; at < data_size; at++) first_data[at + at / frame_data * frame_parity] = 3;
    memcpy(word, words, size);
    CHECK(farsight_encode_batch(codec, words, size) == FARSIGHT_OK);
    CHECK(farsight_decode_batch(codec, words, size, NULL, NULL, 0) == FARSIGHT_OK);
    for (size_t at = 0; at < data_size; at++) CHECK(first_data[at + at / frame_data * frame_parity] == 3);
    if (depth == 1) CHECK(farsight_encode(codec, word, frame_data + frame_parity) == FARSIGHT_OK && !memcmp(word, words, frame_data + frame_parity));
    free(data), free(parity), free(words), free(word);
    farsight_codec_free(codec);
}

static void refusals_leave_outputs_alone(const char *spec) {
    farsight_codec *codec = codec_of(spec, NULL);
    farsight_shards *stripes;
    farsight_options *options = option(NULL, FARSIGHT_HEADER, 4);
    CHECK(farsight_shards_new(spec, options, &stripes) == FARSIGHT_OK);
    uint8_t bytes[6][20], before[6][20], *list[6], *all = (uint8_t *)bytes;
    for (int shard = 0; shard < 6; shard++) list[shard] = bytes[shard];
    for (size_t at = 0; at < sizeof bytes; at++) all[at] = (uint8_t)(16 + below(240));
    memcpy(before, bytes, sizeof bytes);

    CHECK(farsight_encode(codec, all, 7) < 0 && farsight_encode(codec, all, 2) < 0 && farsight_encode_batch(codec, all, 13) < 0);
    CHECK(farsight_encode_parity(codec, list[0], 8, list[1], 5) < 0 && farsight_encode_parity(codec, list[0], 9, list[1], 3) < 0);
    CHECK(farsight_decode_soft_i8(codec, (int8_t *)list[0], 5, list[1], 6, NULL, NULL, 0) < 0);
    CHECK(farsight_shards_encode(stripes, list, 6, 3) < 0);
    CHECK(farsight_shards_rebuild(stripes, list, 6, 20, (size_t[]){0, 1, 2}, 3) < 0);
    CHECK(farsight_shards_rebuild(stripes, list, 6, 20, (size_t[]){0, 6}, 2) < 0);
    CHECK(farsight_shards_repair(stripes, list, 6, 20, (size_t[]){1, 1}, 2, NULL) != FARSIGHT_OK);
    if (farsight_symbol_bits(codec) < 8) {
        CHECK(farsight_encode(codec, all, 6) < 0 && farsight_encode_batch(codec, all, 12) < 0);
        CHECK(farsight_encode_parity(codec, list[0], 8, list[1], 4) < 0 && farsight_shards_encode(stripes, list, 6, 20) < 0);
        CHECK(farsight_shards_rebuild(stripes, list, 6, 20, (size_t[]){0}, 1) < 0);
    }
    CHECK(!memcmp(bytes, before, sizeof bytes));

    /* Nor is a header any part of the output. */
    for (int shard = 0; shard < 4; shard++) memset(list[shard] + 4, shard, 16);
    CHECK(farsight_shards_encode(stripes, list, 6, 20) == FARSIGHT_OK);
    CHECK(farsight_shards_rebuild(stripes, list, 6, 20, (size_t[]){2}, 1) == FARSIGHT_OK && bytes[2][4] == 2);
    for (int shard = 0; shard < 6; shard++) CHECK(!memcmp(bytes[shard], before[shard], 4));
    farsight_options_free(options);
    farsight_shards_free(stripes);
    farsight_codec_free(codec);
}

static void refusals(void) {
    farsight_codec *codec = codec_of("ccsds", NULL), *none = codec;
    uint8_t word[510] = {1};
    int32_t change;
    REFUSED(farsight_codec_new("ccsdx", NULL, &none), FARSIGHT_BAD_ARGUMENT, "ccsdx");
    CHECK(!none && farsight_word_len(none) == 0);
    REFUSED(farsight_codec_new(NULL, NULL, &none), FARSIGHT_BAD_POINTER, "spec");
    REFUSED(farsight_codec_new("\xff", NULL, &none), FARSIGHT_BAD_ARGUMENT, "not text");
    REFUSED(farsight_codec_new("ccsds", NULL, NULL), FARSIGHT_BAD_POINTER, "codec");
    REFUSED(farsight_encode(NULL, word, 255), FARSIGHT_BAD_POINTER, "codec");
    REFUSED(farsight_decode(codec, NULL, 255, NULL, 0, NULL), FARSIGHT_BAD_POINTER, "word");
    REFUSED(farsight_decode(codec, word, 256, NULL, 0, NULL), FARSIGHT_BAD_ARGUMENT, "255");
    REFUSED(farsight_decode(codec, word, 255, NULL, 1, NULL), FARSIGHT_BAD_POINTER, "erased");
    REFUSED(farsight_decode_batch(codec, word, SIZE_MAX, NULL, NULL, 0), FARSIGHT_BAD_ARGUMENT, "the most");
    REFUSED(farsight_decode_batch(codec, word, 510, NULL, &change, 1), FARSIGHT_BAD_ARGUMENT, "2 are needed");
    CHECK(word[0] == 1 && farsight_decode_batch(codec, NULL, 0, NULL, NULL, 0) == FARSIGHT_OK);

    farsight_options *options = option(NULL, FARSIGHT_RADIUS, 25);
    REFUSED(farsight_codec_new("ccsds", options, &none), FARSIGHT_OVER_BUDGET, "largest radius");
    REFUSED(farsight_options_set(options, -1, 0), FARSIGHT_BAD_ARGUMENT, "key is -1");
    REFUSED(farsight_options_set(options, FARSIGHT_RADIUS, 1.5), FARSIGHT_BAD_ARGUMENT, "whole number");
    REFUSED(farsight_options_set(options, FARSIGHT_THRESHOLD, NAN), FARSIGHT_BAD_ARGUMENT, "NaN");
    option(option(options, FARSIGHT_RADIUS, 10), FARSIGHT_JOINT, 1);
    REFUSED(farsight_codec_new("kp4", options, &none), FARSIGHT_BAD_ARGUMENT, "FARSIGHT_JOINT does not apply");
    farsight_options_free(options);
    farsight_codec_free(codec);
    farsight_codec_free(NULL);
}

int main(void) {
    farsight_codec *plain = codec_of("ccsds", NULL);
    single_words();
    batch(plain);
    parity_apart();
    past_half_the_distance();
    soft_input();
    wide_symbols();
    shards();
    parity_may_be_uninitialised("ccsds", 1, 0, 40 * 223 + 9);
    parity_may_be_uninitialised("ccsds", 5, 0, 10 * 223);
    parity_may_be_uninitialised("n=15,k=9,m=4,reversed", 1, 1, 20);
    parity_may_be_uninitialised("n=40,k=30,reversed", 3, 1, 180);
    parity_may_be_uninitialised("kp4", 1, 0, 2 * 600);
    refusals_leave_outputs_alone("n=6,k=4");
    refusals_leave_outputs_alone("n=6,k=4,m=4");
    refusals();
    CHECK(threads_running() == 1);

    farsight_codec *pooled = codec_of("ccsds", option(NULL, FARSIGHT_THREADS, 3));
    batch(pooled);
    CHECK(threads_running() == 4);
    pthread_t threads[4];
    for (int i = 0; i < 4; i++) CHECK(!pthread_create(&threads[i], NULL, batch, i % 2 ? plain : pooled));
    for (int i = 0; i < 4; i++) CHECK(!pthread_join(threads[i], NULL));
    farsight_codec_free(plain);
    farsight_codec_free(pooled);
    return 0;
}
