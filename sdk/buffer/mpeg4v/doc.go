// Package mpeg4v verifies MPEG-4 Visual against a profile and level, with the
// video buffering verifier of ISO/IEC 14496-2 Annex D.
//
// [New] gives an [sdk.BufferModel] that reads the headers of samples. A [Scene]
// takes figures from its caller instead, among them those that only a decoder
// knows. The models and rules in a report are:
//
//	VBV    underflow, vop-size: each layer's coded bits
//	VCV    overflow, late: the macroblocks of all layers that wait to be decoded
//	VMV    overflow: the decoded macroblocks of all layers that are kept
//	level  objects, layers, bit-rate, vbv-size, frame-rate, and the level's other limits
//
// No delivery schedule is assumed: a VBV fills at the layer's peak rate and pauses
// while it is full, so it cannot overflow.
//
// # How it works
//
//	bits --peak rate--> VBV --at the decoding time--> VCV --decoding rate--> VMV --> freed
//
// A video object plane (VOP) is a picture of one layer. Its header has only its composition
// time, so the scene first derives its decoding time, and merges the layers' VOPs in that
// order. At its decoding time a VOP's bits leave the VBV, and its macroblocks enter the VCV.
// That drains at the level's rate into the VMV, which holds the picture until it has been
// composed and no other is predicted from it.
//
// Between two VOPs every buffer fills or drains at a constant rate, so it is only looked at
// when a VOP is decoded or memory is freed. Amounts are kept multiplied by [sdk.ClockRate], so
// that each tick adds a whole number and nothing is rounded.
//
// Each VOP goes to one checker for the level that the stream claims, and to one for every level
// of its profile. The lowest of those that finds nothing is the lowest level that the stream meets.
package mpeg4v
