/* The Reed-Solomon calls of libcorrect's fec_shim.h, done by farsight. MIT or Apache-2.0.
 *
 * They are those of fec.h, except that decode_rs_char only reads its positions, so that array need be no
 * longer than the erasures. Include this in place of libcorrect's header, or after it.
 */
#ifndef FARSIGHT_FEC_SHIM_H
#define FARSIGHT_FEC_SHIM_H

#pragma GCC system_header

/* If this hides libcorrect's header, that still declares its Viterbi decoders. */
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
#endif

int farsight_shim_decode_rs_char(void *rs, unsigned char *word, const int *positions, int erasures);
#define decode_rs_char farsight_shim_decode_rs_char

#ifdef __cplusplus
}
#endif
#endif
