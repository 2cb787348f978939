package pstd_test

import (
	"testing"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/buffer/internal/modeltest"
	"github.com/vc4kit/vc4kit/sdk/buffer/pstd"
)

const (
	second = sdk.ClockRate
	// At this rate a byte takes 100 ticks.
	rate = 2_160_000
)

var unit = modeltest.Unit

// layer has a BSoh of 1024 bytes and a Bmax of 3072.
func layer(id int) sdk.Stream {
	return sdk.Stream{
		ID: id, Kind: sdk.KindVideo, Codec: sdk.VC4, Layer: sdk.Layer{ID: id, Scalability: sdk.ScalabilitySNR},
		Buffering: sdk.Buffering{LevelRate: 750 * 8 * 1024, LevelSize: 8 * 3072},
	}
}

// pack is the header of a pack that starts at a position, and packet a PES packet
// that follows such a header.
func pack(position, time int64) sdk.Event { return modeltest.Clock(position+8, time, rate) }

func packet(stream int, pack int64, payload, room int) sdk.Event {
	return sdk.Event{
		Kind: sdk.EventPackets, Stream: stream, Position: pack + 14, Offset: pack + 14,
		Count: 1, Size: 20 + payload, Header: 20, Payload: payload, BufferSize: room,
	}
}

func run(t *testing.T, events ...sdk.Event) sdk.Report {
	t.Helper()
	return modeltest.Run(t, pstd.New, []sdk.Stream{layer(1), layer(2)}, events...)
}

func TestLimits(t *testing.T) {
	modeltest.Limit(t, "headers take no room", "B overflow 1", func(t *testing.T, past int) sdk.Report {
		return run(t, pack(0, 0), packet(1, 0, 2048+past, 2048), unit(1, 2048+past, second/2))
	})
	// Byte n of the payload arrives 26 + n bytes after the SCR. The first unit has to
	// go by the time that byte 2048 has come, which counts if it comes at that time.
	modeltest.Limit(t, "removal within a packet", "B overflow 1", func(t *testing.T, past int) sdk.Report {
		return run(t, pack(0, 0), packet(1, 0, 3000, 2048), unit(1, 1000, int64((26+2048)*100-1+past)), unit(1, 2000, second/2))
	})
	modeltest.Limit(t, "late", "B underflow 1", func(t *testing.T, past int) sdk.Report {
		return run(t, pack(0, 0), packet(1, 0, 1000, 2048), unit(1, 1000, int64((26+999)*100-past)))
	})
	modeltest.Limit(t, "delay", "delay 1", func(t *testing.T, past int) sdk.Report {
		return run(t, pack(0, 0), packet(1, 0, 1000, 2048), unit(1, 1000, int64(second+26*100+past)))
	})
	// The pack's last byte is 1025 after its SCR, and the next pack's first byte is 8 before
	// its own. An SCR may be rounded to 300 ticks.
	modeltest.Limit(t, "mux rate", "mux-rate 1", func(t *testing.T, past int) sdk.Report {
		return run(t, pack(0, 0), packet(1, 0, 1000, 2048), pack(1034, int64((1025+8)*100-300-past)), unit(1, 1000, second/2))
	})
	// Those 8 bytes come at the rate of their own pack.
	modeltest.Limit(t, "mux rate that falls", "mux-rate 1", func(t *testing.T, past int) sdk.Report {
		slow := pack(1034, int64(1025*100+8*1000-300-past))
		slow.Rate = rate / 10
		return run(t, pack(0, 0), packet(1, 0, 1000, 2048), slow, unit(1, 1000, second/2))
	})
	modeltest.Limit(t, "declared size", "B buffer-size 1024", func(t *testing.T, past int) sdk.Report {
		return run(t, pack(0, 0), packet(1, 0, 1000, 4096+1024*past), unit(1, 1000, second/2))
	})
	modeltest.Limit(t, "a size that is declared late", "B overflow 1", func(t *testing.T, past int) sdk.Report {
		return run(t, pack(0, 0), packet(1, 0, 2048+past, 0), pack(3000, second), unit(1, 2048+past, second/2),
			packet(1, 3000, 10, 2048), unit(1, 10, second*3/2))
	})
	// The second program starts once the first is decoded, and is timed by its own clock.
	modeltest.Limit(t, "discontinuity", "B underflow 1", func(t *testing.T, past int) sdk.Report {
		restart, late := pack(2082, 0), unit(1, 2048, int64((26+2047)*100-past))
		restart.Discontinuity, restart.TimeBase, late.TimeBase = true, 1, 1
		return run(t, pack(0, 9*second), packet(1, 0, 2048, 2048), unit(1, 2048, 9*second+second/2), restart, packet(1, 2082, 2048, 2048), late)
	})
}

func TestVariableDelay(t *testing.T) {
	s := layer(1)
	s.Buffering.VariableDelay = true
	if r := modeltest.Run(t, pstd.New, []sdk.Stream{s}, pack(0, 0), packet(1, 0, 1000, 2048), unit(1, 1000, 0)); r.Verdict() != sdk.Conforms {
		t.Errorf("%s %s", r.Verdict(), modeltest.Breaches(r))
	}
}

func TestLayersTogether(t *testing.T) {
	// Layer 1 is decoded when 500 bytes of layer 2 have come.
	r := run(t, pack(0, 0), packet(1, 0, 1000, 1024), pack(1034, 200_000), packet(2, 1034, 1200, 2048),
		unit(1, 1000, 200_000+(26+499)*100), unit(2, 1200, second/2))
	if total := r.Buffers[2]; total.Buffer != "B total" || total.Peak != 1500 || total.Size != 3072 {
		t.Errorf("got %+v", total)
	}
	if len(r.Requirements) != 2 || r.Requirements[1].BufferSize != 8*1200 {
		t.Errorf("got %+v", r.Requirements)
	}
}

func TestMissingFiguresAreNoPass(t *testing.T) {
	unknown := layer(1)
	unknown.Buffering = sdk.Buffering{}
	for name, r := range map[string]sdk.Report{
		"no size":  run(t, pack(0, 0), packet(1, 0, 1000, 0), unit(1, 1000, second/2)),
		"no clock": run(t, packet(1, 0, 1000, 2048), unit(1, 1000, second/2)),
		"no Bmax":  modeltest.Run(t, pstd.New, []sdk.Stream{unknown}, pack(0, 0), packet(1, 0, 1000, 2048), unit(1, 1000, second/2)),
	} {
		if r.Verdict() != sdk.Incomplete || r.Unchecked[0].Remedy == "" {
			t.Errorf("%s: %+v", name, r)
		}
	}
}

func TestDeclaredBufferAboveTheRequirementIsNoted(t *testing.T) {
	s := layer(1)
	s.Buffering = sdk.Buffering{}
	for payload, notes := range map[int]int{2047: 1, 2048: 0} {
		r := modeltest.Run(t, pstd.New, []sdk.Stream{s}, pack(0, 0), packet(1, 0, payload, 2048), unit(1, payload, second/2))
		if len(r.Notes) != notes {
			t.Errorf("%d of 2048 bytes: got the notes %q, want %d", payload, r.Notes, notes)
		}
	}
}
