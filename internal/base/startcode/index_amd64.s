//go:build !purego

#include "textflag.h"

// MATCH leaves FF in each byte of out whose position starts a prefix: there
// b[i] | b[i+1] | (b[i+2] ^ 1) is zero.
#define MATCH(at, out) \
	VPXOR    (at+2)(DI), Y1, out \
	VPOR     (at+1)(DI), out, out \
	VPOR     (at+0)(DI), out, out \
	VPCMPEQB Y0, out, out

// func indexAVX2(b []byte) int
TEXT ·indexAVX2(SB), NOSPLIT, $0-32
	MOVQ b_base+0(FP), SI
	MOVQ b_len+8(FP), DX
	LEAQ -66(SI)(DX*1), DX // where the last stride starts
	MOVQ SI, DI

	VPXOR    Y0, Y0, Y0 // 00 in each byte
	VPCMPEQB Y1, Y1, Y1
	VPABSB   Y1, Y1     // 01 in each byte

loop:
	MATCH(0, Y2)
	MATCH(32, Y3)
	VPOR      Y2, Y3, Y4
	VPMOVMSKB Y4, AX
	TESTL     AX, AX
	JNZ       found
	ADDQ      $64, DI
	CMPQ      DI, DX
	JLS       loop

	// The last stride overlaps positions that are known not to match.
	LEAQ 64(DX), AX
	CMPQ DI, AX
	MOVQ DX, DI
	JNE  loop

	VZEROUPPER
	MOVQ $-1, ret+24(FP)
	RET

found:
	VPMOVMSKB Y2, AX
	VPMOVMSKB Y3, BX
	SHLQ      $32, BX
	ORQ       BX, AX
	BSFQ      AX, AX
	SUBQ      SI, DI
	ADDQ      DI, AX
	VZEROUPPER
	MOVQ      AX, ret+24(FP)
	RET
