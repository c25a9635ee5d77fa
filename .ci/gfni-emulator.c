// Lets the GFNI kernels be tested on an AVX-512 CPU that lacks GFNI; qemu has neither.
//
// Preloaded into a test binary, it makes CPUID announce GFNI and VBMI, and carries out those few
// instructions, as Intel's manual defines them, when the CPU refuses them. All other code runs as
// compiled. It shows that results are right, and nothing about speed. Linux on x86-64 only.
#define _GNU_SOURCE
#include <asm/prctl.h>
#include <cpuid.h>
#include <signal.h>
#include <stdint.h>
#include <string.h>
#include <sys/syscall.h>
#include <ucontext.h>
#include <unistd.h>

enum { SSE = 1, AVX = 2, OPMASK = 5, ZMM_HIGH = 6, ZMM_EXTRA = 7, XSTATE_BITS = 512 };
enum { MULTIPLY = 0x2cf, AFFINE = 0x3ce, AFFINE_INVERSE = 0x3cf, PERMUTE = 0x28d, PERMUTE_I2 = 0x275, PERMUTE_T2 = 0x27d };

static const int general[16] = {REG_RAX, REG_RCX, REG_RDX, REG_RBX, REG_RSP, REG_RBP, REG_RSI, REG_RDI,
                                REG_R8,  REG_R9,  REG_R10, REG_R11, REG_R12, REG_R13, REG_R14, REG_R15};
static unsigned offsets[8] = {[SSE] = 160}, sizes[8] = {[SSE] = 256};
static uint8_t products[256][256], inverses[256];

// A part of the saved state. One that the CPU left out is all zero.
static uint8_t *part(uint8_t *state, int which) {
    if (!(state[XSTATE_BITS] >> which & 1)) memset(state + offsets[which], 0, sizes[which]);
    state[XSTATE_BITS] |= 1 << which;
    return state + offsets[which];
}

static uint8_t *quarter(uint8_t *state, int zmm, int index) {
    if (zmm >= 16) return part(state, ZMM_EXTRA) + 64 * (zmm - 16) + 16 * index;
    if (index >= 2) return part(state, ZMM_HIGH) + 32 * zmm + 16 * (index - 2);
    return part(state, index ? AVX : SSE) + 16 * zmm;
}

static void read_zmm(uint8_t *state, int zmm, uint8_t *bytes) {
    for (int i = 0; i < 4; i++) memcpy(bytes + 16 * i, quarter(state, zmm, i), 16);
}

static uint8_t affine(const uint8_t *matrix, uint8_t x) {
    uint8_t result = 0;
    for (int bit = 0; bit < 8; bit++) result |= __builtin_parity(matrix[7 - bit] & x) << bit;
    return result;
}

// Returns the instruction's length, or 0 if it is not one of ours.
static int emulate(greg_t *registers, uint8_t *state) {
    const uint8_t *start = (const uint8_t *)registers[REG_RIP], *at = start;
    int evex = *at == 0x62;
    if (!evex && *at != 0xc4) return 0;
    int extend = ~at[1], extra = evex ? at[3] : 0x08;
    int first = (~at[2] >> 3 & 15) | (~extra & 8) << 1;
    int width = 16 << (evex ? extra >> 5 & 3 : at[2] >> 2 & 1), broadcast = extra >> 4 & 1;
    int operation = (at[1] & 7) << 8 | at[3 + evex], modrm = at[4 + evex], has_constant = operation >> 8 == 3;
    int target = (modrm >> 3 & 7) | (extend >> 4 & 8) | (evex ? extend & 16 : 0), base = modrm & 7;
    at += 5 + evex;

    uint8_t old[64], a[64], b[64], result[64] = {0};
    read_zmm(state, target, old);
    read_zmm(state, first, a);
    if (modrm >> 6 == 3) {
        read_zmm(state, base | (extend >> 2 & 8) | (evex ? extend >> 2 & 16 : 0), b);
    } else {
        int64_t address = 0;
        int has_index = base == 4;
        if (has_index) {
            int sib = *at++, index = (sib >> 3 & 7) | (extend >> 3 & 8);
            if (index != 4) address = registers[general[index]] << (sib >> 6);
            base = sib & 7;
        }
        int no_base = modrm >> 6 == 0 && base == 5;
        if (!no_base) address += registers[general[base | (extend >> 2 & 8)]];
        if (modrm >> 6 == 1) address += (int8_t)*at++ * (!evex ? 1 : broadcast ? 8 : width);
        if (modrm >> 6 == 2 || no_base) address += *(const int32_t *)at, at += 4;
        if (no_base && !has_index) address += (int64_t)(at + has_constant);
        for (int i = 0; i < width; i++) b[i] = ((const uint8_t *)address)[broadcast ? i % 8 : i];
    }
    uint8_t constant = has_constant ? *at++ : 0;
    uint64_t mask = extra & 7 ? ((uint64_t *)part(state, OPMASK))[extra & 7] : ~0ull;
    for (int i = 0; i < width; i++) {
        switch (operation) {
        case MULTIPLY: result[i] = products[a[i]][b[i]]; break;
        case AFFINE: result[i] = affine(b + i / 8 * 8, a[i]) ^ constant; break;
        case AFFINE_INVERSE: result[i] = affine(b + i / 8 * 8, inverses[a[i]]) ^ constant; break;
        case PERMUTE: result[i] = b[a[i] % width]; break;
        case PERMUTE_I2: result[i] = (old[i] & width ? b : a)[old[i] % width]; break;
        case PERMUTE_T2: result[i] = (a[i] & width ? b : old)[a[i] % width]; break;
        default: return 0;
        }
        if (!(mask >> i & 1)) result[i] = extra & 0x80 ? 0 : old[i];
    }
    for (int i = 0; i < 4; i++) memcpy(quarter(state, target, i), result + 16 * i, 16);
    return at - start;
}

static int answer_cpuid(greg_t *registers) {
    if (*(const uint16_t *)registers[REG_RIP] != 0xa20f) return 0;
    unsigned leaf = registers[REG_RAX], subleaf = registers[REG_RCX], a, b, c, d;
    syscall(SYS_arch_prctl, ARCH_SET_CPUID, 1);
    __cpuid_count(leaf, subleaf, a, b, c, d);
    syscall(SYS_arch_prctl, ARCH_SET_CPUID, 0);
    if (leaf == 7 && subleaf == 0) c |= bit_GFNI | bit_AVX512VBMI;
    registers[REG_RAX] = a, registers[REG_RBX] = b, registers[REG_RCX] = c, registers[REG_RDX] = d;
    return 2;
}

static void on_fault(int number, siginfo_t *info, void *context) {
    (void)info;
    mcontext_t *cpu = &((ucontext_t *)context)->uc_mcontext;
    int length = number == SIGILL ? emulate(cpu->gregs, (uint8_t *)cpu->fpregs) : answer_cpuid(cpu->gregs);
    // A real fault happens again on return, and then ends the process as usual.
    if (!length) signal(number, SIG_DFL);
    cpu->gregs[REG_RIP] += length;
}

__attribute__((constructor)) static void install(void) {
    for (int a = 0; a < 256; a++) {
        for (int b = 0; b < 256; b++) {
            int product = 0;
            for (int bit = 7; bit >= 0; bit--) product = product << 1 ^ (product >> 7) * 0x11b ^ (b >> bit & 1) * a;
            products[a][b] = product;
            if (product == 1) inverses[a] = b;
        }
    }
    unsigned c, d;
    for (int which = AVX; which <= ZMM_EXTRA; which++) __cpuid_count(13, which, sizes[which], offsets[which], c, d);
    struct sigaction action = {.sa_sigaction = on_fault, .sa_flags = SA_SIGINFO};
    sigaction(SIGILL, &action, 0);
    sigaction(SIGSEGV, &action, 0);
    // Where CPUID cannot be made to fault, nothing is announced and the kernels stay unlisted.
    syscall(SYS_arch_prctl, ARCH_SET_CPUID, 0);
}
