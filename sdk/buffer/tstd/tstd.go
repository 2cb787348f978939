// Package tstd verifies a transport stream against the T-STD, the system target
// decoder of ISO/IEC 13818-1 §2.4.2, with its rules for MPEG-4 Visual, H.264, SVC,
// VC-1 (SMPTE RP 227) and VC-4 (SMPTE RP 2058-3 §6.3).
//
// Bytes arrive at the times that the PCRs give them, or sound arrival time stamps.
// Those before the first PCR, and with [sdk.EventEnd] those after the last, are not
// judged. Video passes a transport buffer TB, a multiplex buffer MB and, by the leak
// method, the elementary stream buffer EB. Audio and MPEG-4 Visual pass TB and B, and
// the program's tables TBsys and Bsys. The rules in a report are:
//
//	overflow         a buffer, or the layers' "EB total", holds more than its size
//	underflow        an access unit is late, unless the stream has variable delay
//	delay            a byte waits more than 1 s (10 s for ISO/IEC 14496) to be decoded
//	not-emptied      TB, or the MB of H.262 or MPEG-1 video, is not empty once a second
//	buffer-size      a VC-4 layer declares a buffer that is larger than Bmax
//	hrd-placeholder  the stream's own rate and buffer size are far from the truth
//
// Sizes and rates follow from [sdk.Stream.Buffering] and the number of audio
// channels, and for AC-3 and E-AC-3 from the profile. A check that lacks one is reported as not made. Each VC-4 layer gets
// an [sdk.Requirement].
package tstd

import (
	"context"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/buffer/internal/std"
)

// New returns a model for one program, to be fed with the events of a transport
// stream demuxer. Streams that are not given here are described by their events.
func New(ctx context.Context, streams []sdk.Stream, opts sdk.ModelOptions) (sdk.BufferModel, error) {
	return std.New(ctx, std.Transport, streams, opts)
}
