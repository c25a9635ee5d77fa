/* The Reed-Solomon and viterbi27 calls of libcorrect's fec_shim.h, done by farsight. MIT or Apache-2.0.
 *
 * Include this in place of libcorrect's header, or after it. The calls are those of fec.h, except for these:
 *
 * - decode_rs_char only reads its positions, so that array need be no longer than the erasures.
 * - update_viterbi27_blk takes a whole block, with its tail of six zeros, and adds its data to a queue of bytes.
 * - chainback_viterbi27 takes the bytes for so many bits off that queue, or all if it has fewer. It ignores `state`.
 * - init_viterbi27 empties the queue.
 */
#ifndef FARSIGHT_FEC_SHIM_H
#define FARSIGHT_FEC_SHIM_H

#pragma GCC system_header

/* If this hides libcorrect's header, that still declares its other Viterbi decoders. */
#ifdef __has_include_next
#if __has_include_next(<fec_shim.h>)
#include_next <fec_shim.h>
#endif
#endif

#ifndef CORRECT_FEC_H
#include "correct.h"
#endif

#ifdef __cplusplus
extern "C" {
#endif

#ifndef CORRECT_FEC_H
void *init_rs_char(int bits, int polynomial, int first_root, int root_step, int parity_len, unsigned int pad);
void free_rs_char(void *rs);
void encode_rs_char(void *rs, const unsigned char *data, unsigned char *parity);
void *create_viterbi27(int bits);
void delete_viterbi27(void *decoder);
int init_viterbi27(void *decoder, int state);
#endif

int farsight_shim_decode_rs_char(void *rs, unsigned char *word, const int *positions, int erasures);
int farsight_shim_update_viterbi27_blk(void *decoder, const unsigned char *symbols, int steps);
int farsight_shim_chainback_viterbi27(void *decoder, unsigned char *data, unsigned int bits, unsigned int state);
#define decode_rs_char farsight_shim_decode_rs_char
#define update_viterbi27_blk farsight_shim_update_viterbi27_blk
#define chainback_viterbi27 farsight_shim_chainback_viterbi27

#ifdef __cplusplus
}
#endif
#endif
