/* Karn's older interface, which GNU Radio and Dire Wolf embed, done by farsight. MIT or Apache-2.0.
 *
 * Its calls are those of fec.h without `pad`: every word has its full length. Include this in place of
 * the program's own declarations. A handle is opaque, so the program must not read its fields.
 */
#ifndef FARSIGHT_FEC_UNPADDED_H
#define FARSIGHT_FEC_UNPADDED_H

#include "fec.h"

#undef init_rs_char
#undef init_rs_int
#undef encode_rs_8
#undef decode_rs_8
#undef encode_rs_ccsds
#undef decode_rs_ccsds

#define init_rs_char(...) init_rs_char(__VA_ARGS__, 0)
#define init_rs_int(...) init_rs_int(__VA_ARGS__, 0)
#define encode_rs_8(...) encode_rs_8(__VA_ARGS__, 0)
#define decode_rs_8(...) decode_rs_8(__VA_ARGS__, 0)
#define encode_rs_ccsds(...) encode_rs_ccsds(__VA_ARGS__, 0)
#define decode_rs_ccsds(...) decode_rs_ccsds(__VA_ARGS__, 0)

#endif
