package tstd_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/buffer/internal/modeltest"
	"github.com/vc4kit/vc4kit/sdk/buffer/tstd"
)

const second = sdk.ClockRate

var (
	audio = sdk.Stream{Kind: sdk.KindAudio, Codec: sdk.MPEGAudio}
	unit  = modeltest.Unit
)

// video has Rmax 1.5 Mbit/s, so a byte leaves TB in 120 ticks and MB in 144. BSmux
// and BSoh come to 1000 bytes, and EB is of the given size.
func video(id int, codec sdk.Codec, eb int64) sdk.Stream {
	return sdk.Stream{
		ID: id, Kind: sdk.KindVideo, Codec: codec, Layer: sdk.Layer{ID: id, Scalability: sdk.Scalability(id)},
		Buffering: sdk.Buffering{LevelRate: 1_500_000, LevelSize: 8 * eb},
	}
}

// packets is count packets from the nth of the multiplex on.
func packets(stream, n, count, header, payload int) sdk.Event {
	at := int64(n) * 188
	return sdk.Event{Kind: sdk.EventPackets, Stream: stream, Position: at, Offset: at, Count: count, Size: 188, Header: header, Payload: payload}
}

// paced runs the model on a multiplex that starts at time 0, in which bytes take ticks.
func paced(t *testing.T, bytes, ticks int, streams []sdk.Stream, events ...sdk.Event) sdk.Report {
	t.Helper()
	clocks := []sdk.Event{modeltest.Clock(0, 0, 0), modeltest.Clock(int64(bytes), int64(ticks), 0)}
	return modeltest.Run(t, tstd.New, streams, slices.Concat(clocks, events)...)
}

func only(s sdk.Stream) []sdk.Stream { return []sdk.Stream{s} }

func TestAudioLimits(t *testing.T) {
	// At 2 Mbit/s a byte leaves TB in 108 ticks. Of 752 bytes in a row, 240 must be
	// gone when the last comes.
	modeltest.Limit(t, "TB", "TB overflow 1", func(t *testing.T, past int) sdk.Report {
		return paced(t, 751, 240*108-past, only(audio), packets(0, 0, 4, 0, 184), unit(0, 4*184, second/2))
	})
	// The PES header counts: 14 + 170 + 18 × 184 + 88 = 3584.
	modeltest.Limit(t, "B", "B overflow 1", func(t *testing.T, past int) sdk.Report {
		return paced(t, 1, 108, only(audio), packets(0, 0, 1, 14, 170), packets(0, 1, 18, 0, 184), packets(0, 19, 1, 0, 88+past),
			unit(0, 2000, second/2), unit(0, 1570+past, second*3/4))
	})
	// The last byte arrives at 187 × 108, and takes 108 more through TB.
	modeltest.Limit(t, "late", "B underflow 1", func(t *testing.T, past int) sdk.Report {
		return paced(t, 1, 108, only(audio), packets(0, 0, 1, 0, 184), unit(0, 184, int64(188*108-past)))
	})
	// The first byte of payload arrives at 4 × 108.
	modeltest.Limit(t, "delay", "delay 1", func(t *testing.T, past int) sdk.Report {
		return paced(t, 1, 108, only(audio), packets(0, 0, 1, 0, 184), unit(0, 184, int64(second+4*108+past)))
	})
	// A hair above Rx, TB never empties. A second is 250000 bytes, or 1329.8 packets.
	modeltest.Limit(t, "TB empties", "TB not-emptied 4320", func(t *testing.T, past int) sdk.Report {
		return paced(t, 1_000_000, 108_000_000-1, only(audio), packets(0, 0, 1329+past, 0, 0))
	})
}

func TestVideoLimits(t *testing.T) {
	for _, codec := range []sdk.Codec{sdk.MPEG2Video, sdk.VC1, sdk.VC4} {
		s := only(video(0, codec, 1000))
		modeltest.Limit(t, string(codec)+" TB", "TB overflow 1", func(t *testing.T, past int) sdk.Report {
			return paced(t, 751, 240*120-past, s, packets(0, 0, 4, 0, 184), unit(0, 4*184, second/2))
		})
		// The first byte of payload leaves TB at 5 × 120, and 183 more leak after it.
		modeltest.Limit(t, string(codec)+" leak", "EB underflow 1", func(t *testing.T, past int) sdk.Report {
			return paced(t, 1, 120, s, packets(0, 0, 1, 0, 184), unit(0, 184, int64(5*120+183*144-past)))
		})
		// The leak stops when EB is full, and MB takes 1000 more.
		modeltest.Limit(t, string(codec)+" MB", "MB overflow 1", func(t *testing.T, past int) sdk.Report {
			return paced(t, 1, 200, s, packets(0, 0, 10, 0, 184), packets(0, 10, 1, 0, 160+past),
				unit(0, 1000, second/4), unit(0, 500, second/2), unit(0, 500+past, second*3/4))
		})
	}
	// The second unit waits in MB until the first is decoded.
	modeltest.Limit(t, "full EB", "EB underflow 1", func(t *testing.T, past int) sdk.Report {
		return paced(t, 1, 200, only(video(0, sdk.VC4, 1000)), packets(0, 0, 6, 0, 184),
			unit(0, 1000, second/4), unit(0, 104, int64(second/4+103*144-past)))
	})
	modeltest.Limit(t, "variable delay allows late units but not large ones", "EB overflow 1", func(t *testing.T, past int) sdk.Report {
		s := video(0, sdk.VC4, 1000)
		s.Buffering.VariableDelay = true
		return paced(t, 1, 200, only(s), packets(0, 0, 5, 0, 184), packets(0, 5, 1, 0, 80+past), unit(0, 1000+past, 1))
	})
	modeltest.Limit(t, "H.264 may wait ten seconds", "delay 1", func(t *testing.T, past int) sdk.Report {
		return paced(t, 1, 200, only(video(0, sdk.H264, 1000)), packets(0, 0, 1, 0, 184), unit(0, 184, int64(10*second+4*200+past)))
	})
	modeltest.Limit(t, "declared size", "EB buffer-size 1", func(t *testing.T, past int) sdk.Report {
		s := video(0, sdk.VC4, 1000)
		s.Buffering.Size = int64(8000 + past)
		return paced(t, 1, 200, only(s), packets(0, 0, 1, 0, 184), unit(0, 184, second/2))
	})
	// The layers share the 1500 bytes of the higher one, which is decoded at a time
	// at which the base is not.
	modeltest.Limit(t, "SVC layers together", "EB total overflow 1", func(t *testing.T, past int) sdk.Report {
		return paced(t, 1, 200, []sdk.Stream{video(0, sdk.H264, 1000), video(1, sdk.SVC, 1500)},
			packets(0, 0, 5, 0, 160), packets(1, 5, 6, 0, 100), packets(1, 11, 1, 0, 100+past),
			unit(1, 700+past, second/4), unit(0, 800, second/2))
	})
}

func TestSystemLimits(t *testing.T) {
	modeltest.Limit(t, "TBsys", "TBsys overflow 1", func(t *testing.T, past int) sdk.Report {
		return paced(t, 751, 240*216-past, nil, packets(sdk.SystemStream, 0, 4, 0, 184))
	})
	// At 1 Mbit/s, Bsys loses a byte for each 12.5 that arrive: 151 from byte 4 to
	// byte 1879. 9 × 184 + 31 − 151 = 1536.
	modeltest.Limit(t, "Bsys", "Bsys overflow 1", func(t *testing.T, past int) sdk.Report {
		return paced(t, 1, 216, nil, packets(sdk.SystemStream, 0, 9, 0, 184), packets(sdk.SystemStream, 9, 1, 0, 31+past))
	})
	// At 216 Mbit/s it loses one for each 500, so 184 take 489.4 packets. At 80 kbit/s
	// it would overflow.
	var events []sdk.Event
	for i := range 30 {
		events = append(events, packets(sdk.SystemStream, 490*i, 1, 0, 184))
	}
	if r := paced(t, 1, 1, nil, events...); r.Verdict() != sdk.Conforms {
		t.Errorf("in a fast multiplex: %s", modeltest.Breaches(r))
	}
}

func TestDiscontinuity(t *testing.T) {
	// The new time base starts at byte 1880, which the old pace times. Packet 10 is
	// through TB 188 × 200 − 200 + 108 ticks after that.
	for _, jump := range []int64{30 * second, -30 * second} {
		modeltest.Limit(t, "jump", "B underflow 1", func(t *testing.T, past int) sdk.Report {
			restart, next, late := modeltest.Clock(1880, jump, 0), modeltest.Clock(3760, jump+1880*200, 0), unit(0, 184, jump+187*200+108-int64(past))
			restart.Discontinuity, restart.TimeBase, next.TimeBase, late.TimeBase = true, 1, 1, 1
			return paced(t, 100, 100*200, only(audio), packets(0, 1, 1, 0, 184), restart, packets(0, 10, 1, 0, 184), unit(0, 184, 100_000), next, late)
		})
	}
}

func TestCaptureIsNotBlamedForItsEnds(t *testing.T) {
	// More than MB and EB hold comes before the first unit, and some after the last.
	skipped := unit(0, 50*184, 0)
	skipped.Discard = true
	r := modeltest.Run(t, tstd.New, only(video(0, sdk.VC4, 1000)),
		packets(0, 0, 50, 0, 184), modeltest.Clock(9400, 5*second, 0), packets(0, 50, 1, 0, 184), skipped,
		modeltest.Clock(9600, 5*second+200*200, 0), packets(0, 52, 2, 0, 184), unit(0, 184, 5*second+second/2))
	if r.Verdict() != sdk.Conforms {
		t.Errorf("%s %s", r.Verdict(), modeltest.Breaches(r))
	}
}

func TestViolationIsPlacedAndFolded(t *testing.T) {
	// At 27 ticks a byte TB keeps three bytes of four: 565 of four packets, 706 of five.
	r := paced(t, 1, 27, only(audio), packets(0, 2, 5, 0, 0), packets(0, 100, 4, 0, 0))
	want := sdk.Violation{
		Model: "T-STD", Rule: "overflow", Clause: "ISO/IEC 13818-1 §2.4.2", Buffer: "TB", Time: (6*188 - 1) * 27, Offset: 5 * 188,
		Amount: 706 - 512, Unit: "bytes", Count: 3, LastTime: (104*188 - 1) * 27, Message: "TB holds more than its 512 bytes",
	}
	if len(r.Violations) != 1 || r.Violations[0] != want {
		t.Errorf("got %+v\nwant %+v", r.Violations, want)
	}
}

func TestFiguresThatChange(t *testing.T) {
	// EB grows from 1000 bytes to 1104 between two units.
	modeltest.Limit(t, "larger", "EB overflow 1", func(t *testing.T, past int) sdk.Report {
		small, large := video(0, sdk.VC4, 1000), video(0, sdk.VC4, int64(1104-past))
		large.Buffering.LevelRate, large.Buffering.VariableDelay = 1_400_000, true
		return paced(t, 1, 200, only(small), packets(0, 0, 1, 0, 184), unit(0, 184, 100_000), modeltest.Clock(188, 188*200, 0),
			sdk.Event{Kind: sdk.EventStream, Description: &large}, packets(0, 10, 6, 0, 184), unit(0, 1104, second/2))
	})
}

func TestStreamThatBecomesReadable(t *testing.T) {
	modeltest.Limit(t, "late", "B underflow 1", func(t *testing.T, past int) sdk.Report {
		return paced(t, 1, 108, only(sdk.Stream{Kind: sdk.KindAudio, Unreadable: "scrambled"}), packets(0, 0, 30, 0, 184),
			sdk.Event{Kind: sdk.EventStream, Description: &audio}, packets(0, 30, 1, 0, 184), unit(0, 30*184, 0), unit(0, 184, int64(31*188*108-past)))
	})
}

func TestMissingFiguresAreNoPass(t *testing.T) {
	layer := video(1, sdk.VC4, 0)
	layer.Buffering.LevelRate = 0
	events := []sdk.Event{packets(1, 0, 1, 0, 184), unit(1, 184, second/2)}
	r := paced(t, 1, 200, only(layer), events...)
	if r.Verdict() != sdk.Incomplete || !strings.Contains(r.Unchecked[0].Reason, "Rmax and Bmax") || !strings.Contains(r.Unchecked[0].Remedy, "--layers") {
		t.Errorf("without Rmax: %+v", r)
	}
	if got := modeltest.Breaches(paced(t, 1, 200, only(layer), events[0], unit(1, 184, 187*200-1))); got != "EB underflow 1" {
		t.Errorf("a unit that arrives late is so at any Rmax: got %q", got)
	}
	for name, r := range map[string]sdk.Report{
		"one clock":  modeltest.Run(t, tstd.New, only(video(1, sdk.VC4, 1000)), append(events, modeltest.Clock(200, 0, 0))...),
		"no units":   paced(t, 1, 200, only(video(1, sdk.VC4, 1000)), events[0]),
		"no stream":  paced(t, 1, 200, nil, events...),
		"unreadable": paced(t, 1, 200, only(sdk.Stream{ID: 1, Kind: sdk.KindVideo, Unreadable: "scrambled"}), events[0]),
	} {
		if r.Verdict() != sdk.Incomplete || r.Unchecked[0].Remedy == "" {
			t.Errorf("%s: %+v", name, r)
		}
	}
}

func TestRequirement(t *testing.T) {
	for name, c := range map[string]struct {
		pace, count int
		time        int64
		wantRate    int64
		wantBelow   string
	}{
		// 1880 bytes must pass in 736800 ticks.
		"leak": {300, 10, 736_800, 551_141, "EB underflow"},
		// TB must lose 1880 − 512 bytes in 1879 × 100 − 1 ticks: 1572590 bit/s, over 1.2.
		"TB": {100, 10, second / 2, 1_310_492, "TB overflow"},
		// 37600 bytes must leak in 37599 × 100 − 1 ticks, and the 144000 that MB lasts.
		"MB": {100, 200, second / 2, 2_080_382, "MB overflow"},
	} {
		size := 184 * c.count
		run := func(rmax int64) sdk.Report {
			s := video(1, sdk.VC4, 0)
			s.Buffering = sdk.Buffering{LevelRate: rmax, LevelSize: int64(8 * size)}
			return paced(t, 1, c.pace, only(s), packets(1, 0, c.count, 0, 184), unit(1, size, c.time))
		}
		if got, want := run(0).Requirements, (sdk.Requirement{Stream: 1, Rate: c.wantRate, BufferSize: int64(8 * size)}); len(got) != 1 || got[0] != want {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
		if got := modeltest.Breaches(run(c.wantRate * 97 / 100)); !strings.Contains(got, c.wantBelow) {
			t.Errorf("%s: 3%% below the rate: %q", name, got)
		}
		if got := modeltest.Breaches(run(c.wantRate)); got != "" {
			t.Errorf("%s: at the rate: %q", name, got)
		}
	}
}
