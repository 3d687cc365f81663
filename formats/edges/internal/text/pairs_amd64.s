#include "textflag.h"

// The 16 bytes from offset n are a shuffle that moves n digits to the right of a lane, and zeroes the rest.
DATA align<>+0(SB)/8, $0x8080808080808080
DATA align<>+8(SB)/8, $0x8080808080808080
DATA align<>+16(SB)/8, $0x0706050403020100
DATA align<>+24(SB)/8, $0x0f0e0d0c0b0a0908
GLOBL align<>(SB), RODATA|NOPTR, $32

#define SPLAT(value, x, y) \
	MOVQ         $value, AX \
	VMOVQ        AX, x      \
	VPBROADCASTQ x, y

// ROW parses one row. SI is a window of 64 bytes, R8 has a bit for each of its
// remaining bytes that is no digit, and R9 is the row's offset in it. The two
// ids are converted side by side, one in each lane of Y0.
#define ROW(next) \
	TZCNTQ  R8, AX                             \ // where the source ends
	BLSRQ   R8, R8                             \
	TZCNTQ  R8, BX                             \ // where the destination ends
	JCS     exhausted                          \
	BLSRQ   R8, R8                             \
	CMPB    (SI)(AX*1), R10                    \
	JNE     done                               \
	LEAQ    1(AX), CX                          \ // where the destination starts
	SUBQ    R9, AX                             \
	DECQ    AX                                 \ // the lengths, less one
	LEAQ    -1(BX), DX                         \
	SUBQ    CX, DX                             \
	MOVQ    AX, R13                            \
	ORQ     DX, R13                            \
	CMPQ    R13, $15                           \
	JHI     done                               \
	MOVBLZX (SI)(R9*1), R13                    \ // a leading zero, on the source
	SUBL    $'0', R13                          \
	CMPL    R13, $1                            \
	SBBL    R13, R13                           \
	ANDL    AX, R13                            \
	JNE     done                               \
	MOVBLZX (SI)(CX*1), R13                    \ // or on the destination
	SUBL    $'0', R13                          \
	CMPL    R13, $1                            \
	SBBL    R13, R13                           \
	ANDL    DX, R13                            \
	JNE     done                               \
	VMOVDQU     (SI)(R9*1), X0                 \
	VINSERTI128 $1, (SI)(CX*1), Y0, Y0         \
	VMOVDQU     1(R11)(AX*1), X1               \
	VINSERTI128 $1, 1(R11)(DX*1), Y1, Y1       \
	VPSUBB      Y8, Y0, Y0                     \
	VPSHUFB     Y1, Y0, Y0                     \
	VPMADDUBSW  Y11, Y0, Y0                    \ // 2 digits
	VPMADDWD    Y12, Y0, Y0                    \ // 4
	VPACKUSDW   Y0, Y0, Y0                     \
	VPMADDWD    Y13, Y0, Y0                    \ // 8
	VPERMQ      $0x08, Y0, Y0                  \
	VPMULUDQ    X14, X0, X1                    \
	VPSRLQ      $32, X0, X0                    \
	VPADDQ      X1, X0, X0                     \ // 16
	CMPB    (SI)(BX*1), $'\n'                  \
	JEQ     next                               \
	CMPW    (SI)(BX*1), $0x0a0d                \
	JNE     done                               \
	BLSRQ   R8, R8                             \
	INCQ    BX                                 \
next:                                          \
	VMOVDQU X0, (DI)                           \
	LEAQ    1(BX), R9                          \
	ADDQ    $16, DI                            \
	CMPQ    DI, R12                            \
	JEQ     done

// func vectorPairs(ids []uint64, text []byte, delimiter byte) (taken, rows int)
TEXT ·vectorPairs(SB), NOSPLIT, $0-72
	MOVQ    ids_base+0(FP), DI
	MOVQ    ids_len+8(FP), R12
	SHRQ    $1, R12
	SHLQ    $4, R12
	ADDQ    DI, R12
	MOVQ    text_base+24(FP), SI
	MOVBLZX delimiter+48(FP), R10
	LEAQ    align<>(SB), R11
	XORL    R9, R9
	CMPQ    DI, R12
	JEQ     done

	SPLAT(0x3030303030303030, X8, Y8)   // '0'
	SPLAT(0x4646464646464646, X9, Y9)   // takes '9' to the greatest signed byte,
	SPLAT(0x7676767676767676, X10, Y10) // and '0' to this
	SPLAT(0x010a010a010a010a, X11, Y11) // 10, 1
	SPLAT(0x0001006400010064, X12, Y12) // 100, 1
	SPLAT(0x0001271000012710, X13, Y13) // 10000, 1
	SPLAT(100000000, X14, Y14)

	// Three rows of usual ids always fit a window, so no branch depends on their lengths.
window:
	ADDQ      R9, SI
	XORL      R9, R9
	VPADDB    (SI), Y9, Y0
	VPADDB    32(SI), Y9, Y1
	VPCMPGTB  Y0, Y10, Y0
	VPCMPGTB  Y1, Y10, Y1
	VPMOVMSKB Y0, R8
	VPMOVMSKB Y1, AX
	SHLQ      $32, AX
	ORQ       AX, R8
	ROW(first)
	ROW(second)
	ROW(third)
	JMP       window

exhausted:
	TESTQ R9, R9
	JNE   window

done:
	ADDQ R9, SI
	SUBQ text_base+24(FP), SI
	MOVQ SI, taken+56(FP)
	SUBQ ids_base+0(FP), DI
	SHRQ $4, DI
	MOVQ DI, rows+64(FP)
	VZEROUPPER
	RET
