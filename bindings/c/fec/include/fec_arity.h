/* Turns a use of Karn's older interface, which has no `pad`, into a compile error. MIT or Apache-2.0.
 *
 * The two interfaces have the same names, so a linker cannot tell them apart. pkg-config and CMake
 * include this before every file. A declaration or call with the right number of arguments is unchanged.
 */
#ifndef FARSIGHT_FEC_ARITY_H
#define FARSIGHT_FEC_ARITY_H

/* Without `pad`, these leave a comma before the bracket. An argument may have commas of its own. */
#if defined __STDC_VERSION__ && __STDC_VERSION__ >= 199901L || defined __cplusplus && __cplusplus >= 201103L
#define init_rs_char(a, b, c, d, e, ...) init_rs_char(a, b, c, d, e, __VA_ARGS__) /* No pad? See fec_unpadded.h. */
#define init_rs_int(a, b, c, d, e, ...) init_rs_int(a, b, c, d, e, __VA_ARGS__)   /* No pad? See fec_unpadded.h. */
#define encode_rs_8(a, b, ...) encode_rs_8(a, b, __VA_ARGS__)                     /* No pad? See fec_unpadded.h. */
#define decode_rs_8(a, b, c, ...) decode_rs_8(a, b, c, __VA_ARGS__)               /* No pad? See fec_unpadded.h. */
#define encode_rs_ccsds(a, b, ...) encode_rs_ccsds(a, b, __VA_ARGS__)             /* No pad? See fec_unpadded.h. */
#define decode_rs_ccsds(a, b, c, ...) decode_rs_ccsds(a, b, c, __VA_ARGS__)       /* No pad? See fec_unpadded.h. */
#endif

#endif
