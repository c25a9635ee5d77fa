/* The Reed-Solomon and viterbi27 calls of Phil Karn's libfec, done by farsight. MIT or Apache-2.0.
 *
 * A code over symbols of `bits` bits has words of n = 2^bits - 1 - pad symbols: data, and then
 * `parity_len` of parity. Any number of threads may use one handle at once.
 */
#ifndef FARSIGHT_FEC_H
#define FARSIGHT_FEC_H

#include "fec_arity.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Make a code whose roots are (x^root_step)^(first_root + i), for i below parity_len.
 *
 * They return NULL unless `bits` is from 2 to 8, or to 16 for `int`; x^root_step is primitive;
 * first_root and root_step are below 2^bits; and there are both data and parity.
 */
void *init_rs_char(int bits, int polynomial, int first_root, int root_step, int parity_len, int pad);
void *init_rs_int(int bits, int polynomial, int first_root, int root_step, int parity_len, int pad);

/* The handle may be NULL. */
void free_rs_char(void *rs);
void free_rs_int(void *rs);

/* Write the parity for `data`. Bits outside a symbol are ignored. A NULL makes them do nothing.
 *
 * The arrays of the `int` calls hold `int` or `unsigned`: copies of libfec differ in which they declare.
 */
void encode_rs_char(void *rs, const unsigned char *data, unsigned char *parity);
void encode_rs_int(void *rs, const void *data, void *parity);

/* Correct a word in place, and return the number of errata: its errors and its erasures, even those
 * that were right. A word that was a codeword already gives 0, and `positions` is left alone.
 *
 * `positions` may be NULL. Otherwise it has room for parity_len entries, lists `erasures` positions
 * going in, and lists the errata coming out, in no particular order. Both count from the start of the
 * padding, so word[0] has the position `pad`.
 *
 * They return -1, and change nothing, unless 2 * errors + erasures <= parity_len; and also for a symbol
 * or a position that is out of range.
 */
int decode_rs_char(void *rs, unsigned char *word, int *positions, int erasures);
int decode_rs_int(void *rs, void *word, int *positions, int erasures);

/* The same for the code (8, 0x187, 112, 11, 32, pad) of CCSDS, with a `pad` from 0 to 222.
 * Encoding also takes 223, which leaves no data and gives a parity of zeros.
 */
void encode_rs_8(const unsigned char *data, unsigned char *parity, int pad);
int decode_rs_8(unsigned char *word, int *positions, int erasures, int pad);

/* The same in the dual basis, which CCSDS transmits. */
void encode_rs_ccsds(const unsigned char *data, unsigned char *parity, int pad);
int decode_rs_ccsds(unsigned char *word, int *positions, int erasures, int pad);

/* A symbol in the dual basis, and back. They must not be written to. */
extern unsigned char Taltab[256], Tal1tab[256];

/* The convolutional code of constraint length 7 and rate 1/2. Only one thread may use a decoder at a time.
 *
 * A polynomial has the newest bit lowest, and is negative if its output is inverted. The default is V27POLYA and
 * then V27POLYB; CCSDS sends V27POLYB and then -V27POLYA. They hold for the whole program. Others work, but slowly.
 */
#define V27POLYA 0x6d
#define V27POLYB 0x4f
void set_viterbi27_polynomial(int polynomials[2]);

/* Make a decoder for blocks of up to so many bits, or return NULL; and free one, which may be NULL. */
void *create_viterbi27(int bits);
void delete_viterbi27(void *decoder);

/* These return 0, or -1 for a NULL or a count that is out of range. A state is the last six bits, the newest lowest.
 *
 * Start a block. Then give two symbols for each step, in any number of calls: 0 is a sure 0, 255 a sure 1, and 127
 * or 128 says nothing. Then write the first `bits` bits to `data`, given the state that six more steps lead to.
 * The first state is only favoured, so a block may start in mid-stream.
 */
int init_viterbi27(void *decoder, int state);
int update_viterbi27_blk(void *decoder, const unsigned char *symbols, int steps);
int chainback_viterbi27(void *decoder, unsigned char *data, unsigned int bits, unsigned int state);

#ifdef __cplusplus
}
#endif
#endif
