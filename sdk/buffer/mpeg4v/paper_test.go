package mpeg4v_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/buffer/internal/modeltest"
	"github.com/vc4kit/vc4kit/sdk/buffer/mpeg4v"
	"github.com/vc4kit/vc4kit/sdk/codec/mpeg4"
	"github.com/vc4kit/vc4kit/sdk/codec/mpeg4/level"
)

const (
	second    = sdk.ClockRate
	qcif      = 99
	at15Hz    = second / 15
	at30Hz    = second / 30
	i, p, b   = mpeg4.IVOP, mpeg4.PVOP, mpeg4.BVOP
	smallBits = 100
)

func find(t testing.TB, profile level.Profile, name string) level.Level {
	t.Helper()
	l, ok := level.Find(profile, name)
	if !ok {
		t.Fatalf("no level %s@%s", profile, name)
	}
	return l
}

func vop(layer int, kind mpeg4.VOPType, time, macroblocks int) mpeg4v.VOP {
	return mpeg4v.VOP{Layer: layer, Type: kind, Time: int64(time), Bits: smallBits, Macroblocks: int64(macroblocks), HasDecoded: true}
}

func sized(v mpeg4v.VOP, bits int) mpeg4v.VOP {
	v.Bits = int64(bits)
	return v
}

func judge(t testing.TB, l level.Level, layers []mpeg4v.Layer, vops ...mpeg4v.VOP) mpeg4v.Result {
	t.Helper()
	scene := mpeg4v.NewScene(l, sdk.ModelOptions{})
	for _, layer := range layers {
		testkit.Must(t, scene.SetLayer(layer))
	}
	for _, v := range vops {
		testkit.Must(t, scene.AddVOP(v))
	}
	return scene.Finish()
}

// objects returns n objects, each with a VBV of one unit.
func objects(n int) (layers []mpeg4v.Layer, vops []mpeg4v.VOP) {
	for id := range n {
		layers = append(layers, mpeg4v.Layer{ID: id, Object: id, VBV: mpeg4.VBV{BufferSize: 16384}})
		vops = append(vops, vop(id, i, 0, 1))
	}
	return layers, vops
}

var plain = []mpeg4v.Layer{{}}

func TestVBV(t *testing.T) {
	l1 := find(t, level.Simple, "L1")
	modeltest.Limit(t, "default occupancy", "VBV underflow 1", func(t *testing.T, past int) sdk.Report {
		return judge(t, l1, plain, sized(vop(0, i, 0, qcif), 64*170*10+past)).Report
	})
	// A fifteenth of a second at 64 kbit/s is 4266⅔ bits, and the thirds add up.
	modeltest.Limit(t, "rate", "VBV underflow 1", func(t *testing.T, past int) sdk.Report {
		return judge(t, l1, plain, sized(vop(0, i, 0, qcif), 108_800), sized(vop(0, p, at15Hz, qcif), 4266),
			sized(vop(0, p, 2*at15Hz, qcif), 4267), sized(vop(0, p, 3*at15Hz, qcif), 4267+past)).Report
	})
	own := []mpeg4v.Layer{{VBV: mpeg4.VBV{BitRate: 15_000, BufferSize: 16384, Occupancy: 128}}}
	modeltest.Limit(t, "filling pauses", "VBV underflow 1", func(t *testing.T, past int) sdk.Report {
		return judge(t, l1, own, vop(0, i, 0, qcif), sized(vop(0, p, 9*second, qcif), 16_000), sized(vop(0, p, 9*second+at15Hz, qcif), 1384+past)).Report
	})
	modeltest.Limit(t, "VOP size", "VBV vop-size 1", func(t *testing.T, past int) sdk.Report {
		return judge(t, l1, own, vop(0, i, 0, qcif), sized(vop(0, p, 9*second, qcif), 16_383+past)).Report
	})
	modeltest.Limit(t, "occupancy", "vbv-occupancy 1", func(t *testing.T, past int) sdk.Report {
		return judge(t, l1, []mpeg4v.Layer{{VBV: mpeg4.VBV{BufferSize: 16_384, Occupancy: int64(16_384 + past)}}}, vop(0, i, 0, qcif)).Report
	})
	// Each layer alone may have 64 kbit/s, but both together have no more.
	modeltest.Limit(t, "scene", "scene-bit-rate 1", func(t *testing.T, past int) sdk.Report {
		half := mpeg4.VBV{BufferSize: 81_920, Occupancy: 81_920}
		return judge(t, l1, []mpeg4v.Layer{{VBV: half}, {ID: 1, Object: 1, VBV: half}},
			sized(vop(0, i, 0, 1), 81_000), sized(vop(1, i, 0, 1), 81_000),
			sized(vop(0, p, second, 1), 33_840), sized(vop(1, p, second, 1), 32_000+past)).Report
	})
}

func TestVCV(t *testing.T) {
	l1, core := find(t, level.Simple, "L1"), find(t, level.Core, "L1")
	modeltest.Limit(t, "QCIF at 15 Hz", "VCV late 1, VCV overflow 1", func(t *testing.T, past int) sdk.Report {
		return judge(t, l1, plain, vop(0, i, 0, qcif), vop(0, p, at15Hz, qcif), vop(0, p, 2*at15Hz-past, qcif)).Report
	})
	// One macroblock takes 18181.8 ticks.
	modeltest.Limit(t, "two objects", "VCV late 18182, VCV overflow 1", func(t *testing.T, past int) sdk.Report {
		layers, _ := objects(2)
		return judge(t, l1, layers, vop(0, i, 0, 50), vop(1, i, 0, 49+past)).Report
	})
	// The latency of 1/30 s is time for 99 boundary macroblocks, of 9090.9 ticks each.
	shaped := func(v mpeg4v.VOP, boundary int) mpeg4v.VOP {
		v.Decoded.Boundary = int64(boundary)
		return v
	}
	modeltest.Limit(t, "boundary rate", "VCV late 9091", func(t *testing.T, past int) sdk.Report {
		return judge(t, core, []mpeg4v.Layer{{Shaped: true}}, shaped(vop(0, i, 0, 150), 99+past)).Report
	})
	// VOPs that are decoded ahead have time enough, but 198 less 99 are still queued.
	modeltest.Limit(t, "boundary buffer", "B-VCV overflow 1", func(t *testing.T, past int) sdk.Report {
		return judge(t, core, []mpeg4v.Layer{{Shaped: true, Reordered: true}},
			vop(0, i, 0, 1), shaped(vop(0, p, at30Hz, 198), 198), shaped(vop(0, p, second, 150), 99+past)).Report
	})
}

func TestVMV(t *testing.T) {
	// Four objects that are decoded one after another are all kept.
	modeltest.Limit(t, "references", "VMV overflow 1", func(t *testing.T, past int) sdk.Report {
		layers, _ := objects(4)
		return judge(t, find(t, level.Simple, "L1"), layers,
			vop(0, i, 0, 99), vop(1, i, second, 50), vop(2, i, 2*second, 48), vop(3, i, 3*second, 1+past)).Report
	})
	modeltest.Limit(t, "an object that has left holds nothing", "VMV overflow 99", func(t *testing.T, past int) sdk.Report {
		layers, _ := objects(2)
		last := vop(0, i, 0, qcif)
		last.Last = past == 0
		return judge(t, find(t, level.Simple, "L1"), layers, last, vop(1, i, second, qcif), vop(1, p, second+at15Hz, qcif)).Report
	})
	// With B-VOPs three pictures are kept, and QCIF at 30 Hz fills the VCV exactly.
	modeltest.Limit(t, "B-VOPs", "VMV overflow 1", func(t *testing.T, past int) sdk.Report {
		l := find(t, level.AdvancedSimple, "L1")
		l.Video.VMV -= int64(past)
		vops := []mpeg4v.VOP{vop(0, i, 0, qcif)}
		for n := 3; n < 30; n += 3 {
			vops = append(vops, vop(0, p, n*at30Hz, qcif), vop(0, b, (n-2)*at30Hz, qcif), vop(0, b, (n-1)*at30Hz, qcif))
		}
		return judge(t, l, []mpeg4v.Layer{{Reordered: true}}, vops...).Report
	})
}

func TestSceneLimits(t *testing.T) {
	l1 := find(t, level.Simple, "L1")
	modeltest.Limit(t, "objects", "objects 1", func(t *testing.T, past int) sdk.Report {
		layers, vops := objects(4 + past)
		return judge(t, l1, layers, vops...).Report
	})
	modeltest.Limit(t, "layers", "layers 1", func(t *testing.T, past int) sdk.Report {
		layers, vops := objects(2 + past)
		for n := range layers {
			layers[n].Object, layers[n].Enhancement = 0, n > 0
		}
		return judge(t, find(t, level.SimpleScalable, "L1"), layers, vops...).Report
	})
	modeltest.Limit(t, "sums", "bit-rate 1, total-vbv-size 1", func(t *testing.T, past int) sdk.Report {
		layers, vops := objects(2)
		layers[0].VBV = mpeg4.VBV{BitRate: 40_000, BufferSize: 9*16384 + int64(past)}
		layers[1].VBV.BitRate = 24_000 + int64(past)
		return judge(t, l1, layers, vops...).Report
	})
}

func TestLayerAndVOPLimits(t *testing.T) {
	l0, l4 := find(t, level.Simple, "L0"), find(t, level.AdvancedSimple, "L4")
	for want, c := range map[string]struct {
		level  level.Level
		change func(l *mpeg4v.Layer, v *mpeg4v.VOP, past int)
	}{
		"width 1":            {l0, func(l *mpeg4v.Layer, _ *mpeg4v.VOP, past int) { l.Width = 176 + past }},
		"height 1":           {l0, func(l *mpeg4v.Layer, _ *mpeg4v.VOP, past int) { l.Height = 144 + past }},
		"vbv-size 1":         {l0, func(l *mpeg4v.Layer, _ *mpeg4v.VOP, past int) { l.VBV.BufferSize = int64(163_840 + past) }},
		"shape 0":            {l0, func(l *mpeg4v.Layer, _ *mpeg4v.VOP, past int) { l.Shaped = past > 0 }},
		"frame-rate 1":       {l0, func(_ *mpeg4v.Layer, v *mpeg4v.VOP, past int) { v.Time -= int64(past) }},
		"f-code 1":           {l0, func(_ *mpeg4v.Layer, v *mpeg4v.VOP, past int) { v.FCode = 1 + past }},
		"intra-dc-vlc-thr 0": {l0, func(_ *mpeg4v.Layer, v *mpeg4v.VOP, past int) { v.IntraDCThreshold = past }},
		"quantizer 0":        {l0, func(_ *mpeg4v.Layer, v *mpeg4v.VOP, past int) { v.Decoded.QuantVaries = past > 0 }},
		"b-vop 0":            {l0, func(_ *mpeg4v.Layer, v *mpeg4v.VOP, past int) { v.Type += mpeg4.VOPType(past) }},
		"interlace 0":        {find(t, level.AdvancedSimple, "L3"), func(l *mpeg4v.Layer, _ *mpeg4v.VOP, past int) { l.Interlaced = past > 0 }},
		"packet-length 1": {l0, func(l *mpeg4v.Layer, v *mpeg4v.VOP, past int) {
			l.DataPartitioned, v.Decoded.LongestPacket = true, int64(2048+past)
		}},
		"ac-prediction 1": {l4, func(_ *mpeg4v.Layer, v *mpeg4v.VOP, past int) {
			v.Macroblocks, v.Decoded.ACPredicted = 792, int64(396+past)
		}},
		"bit-planes 1": {find(t, level.FineGranularityScalable, "L1"), func(l *mpeg4v.Layer, v *mpeg4v.VOP, past int) {
			l.Enhancement, v.Decoded.BitPlanes = true, 4+past
		}},
	} {
		modeltest.Limit(t, want, want, func(t *testing.T, past int) sdk.Report {
			layer, v := mpeg4v.Layer{}, vop(0, p, at15Hz, 10)
			c.change(&layer, &v, past)
			return judge(t, c.level, []mpeg4v.Layer{layer}, vop(0, i, 0, 10), v).Report
		})
	}
}

func TestSyntheticLimits(t *testing.T) {
	// spread is n frames within one second, and each is one frame for each of n objects.
	spread := func(kind mpeg4v.FrameKind, n int) (frames []mpeg4v.Frame) {
		for k := range 2 * n {
			frames = append(frames, mpeg4v.Frame{Kind: kind, Time: int64(k) * second / int64(n)})
		}
		return frames
	}
	each := func(f mpeg4v.Frame, n int) (frames []mpeg4v.Frame) {
		for f.Object = 0; f.Object < n; f.Object++ {
			frames = append(frames, f)
		}
		return frames
	}
	mesh := mpeg4v.UniformMesh
	for want, frames := range map[string]func(past int) []mpeg4v.Frame{
		"face-objects 1":    func(past int) []mpeg4v.Frame { return each(mpeg4v.Frame{}, 1+past) },
		"face-frame-rate 1": func(past int) []mpeg4v.Frame { return spread(mpeg4v.Face, 72+past) },
		"face-bit-rate 1": func(past int) []mpeg4v.Frame {
			return []mpeg4v.Frame{{Bits: 16_000}, {Bits: 1, Time: int64(second - past)}}
		},
		"mesh-objects 1":    func(past int) []mpeg4v.Frame { return each(mpeg4v.Frame{Kind: mesh}, 4+past) },
		"mesh-nodes 4":      func(past int) []mpeg4v.Frame { return each(mpeg4v.Frame{Kind: mesh, Nodes: 120 + past}, 4) },
		"mesh-frame-rate 1": func(past int) []mpeg4v.Frame { return spread(mesh, 30+past) },
		"mesh-bit-rate 2":   func(past int) []mpeg4v.Frame { return each(mpeg4v.Frame{Kind: mesh, Bits: int64(32_000 + past)}, 2) },
		"mesh-topology 0":   func(past int) []mpeg4v.Frame { return []mpeg4v.Frame{{Kind: mesh + mpeg4v.FrameKind(past)}} },
	} {
		modeltest.Limit(t, want, want, func(t *testing.T, past int) sdk.Report {
			scene := mpeg4v.NewScene(find(t, level.BasicAnimatedTexture, "L1"), sdk.ModelOptions{})
			for _, f := range frames(past) {
				testkit.Must(t, scene.AddFrame(f))
			}
			return scene.Finish().Report
		})
	}
}

func TestLowestLevel(t *testing.T) {
	for _, c := range []struct {
		macroblocks, period int
		lowest, possible    string
	}{{qcif, at15Hz, "L1", "L0"}, {qcif, at30Hz, "L2", "L2"}, {396, at30Hz, "L3", "L3"}, {8160, at30Hz, "", ""}} {
		vops := []mpeg4v.VOP{vop(0, i, 0, c.macroblocks), vop(0, p, c.period, c.macroblocks)}
		vops[1].HasDecoded = false
		r := judge(t, level.Level{Profile: level.Simple}, plain, vops...)
		if r.Lowest.Name != c.lowest || r.Possible.Name != c.possible || r.Report.Verdict() != sdk.Incomplete {
			t.Errorf("%+v: got %v and %v, %s", c, r.Lowest, r.Possible, r.Report.Verdict())
		}
	}
}

func TestBoundaryNeedsADecoder(t *testing.T) {
	v := vop(0, i, 0, 50)
	v.HasDecoded = false
	r := judge(t, find(t, level.Core, "L1"), []mpeg4v.Layer{{Shaped: true}}, v).Report
	if r.Verdict() != sdk.Incomplete || !slices.ContainsFunc(r.Unchecked, func(u sdk.Unchecked) bool { return u.Check == "boundary macroblocks" }) {
		t.Errorf("got %+v", r)
	}
}

func TestMisuse(t *testing.T) {
	scene := mpeg4v.NewScene(find(t, level.Simple, "L1"), sdk.ModelOptions{})
	testkit.Must(t, scene.SetLayer(mpeg4v.Layer{}))
	for name, err := range map[string]error{
		"unknown layer": scene.AddVOP(vop(1, i, 0, 1)),
		"negative size": scene.AddVOP(sized(vop(0, i, 0, 1), -1)),
		"negative rate": scene.SetLayer(mpeg4v.Layer{VBV: mpeg4.VBV{BitRate: -1}}),
		"unknown kind":  scene.AddFrame(mpeg4v.Frame{Kind: 9}),
	} {
		if !errors.Is(err, sdk.ErrInvalid) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestFinishedSceneTakesNothing(t *testing.T) {
	scene := mpeg4v.NewScene(find(t, level.Simple, "L1"), sdk.ModelOptions{})
	testkit.Must(t, scene.SetLayer(mpeg4v.Layer{}))
	scene.Finish()
	for name, err := range map[string]error{
		"SetLayer": scene.SetLayer(mpeg4v.Layer{}), "AddVOP": scene.AddVOP(mpeg4v.VOP{}), "AddFrame": scene.AddFrame(mpeg4v.Frame{}),
	} {
		if !errors.Is(err, sdk.ErrInvalid) {
			t.Errorf("%s: got %v, want ErrInvalid", name, err)
		}
	}
}

func TestSteadyStateAllocatesNothing(t *testing.T) {
	scene := mpeg4v.NewScene(find(t, level.Simple, "L1"), sdk.ModelOptions{TracePoints: 16})
	testkit.Must(t, scene.SetLayer(mpeg4v.Layer{}))
	time := 0
	if n := testing.AllocsPerRun(1, func() {
		for range 1000 { // It violates the VCV all the time.
			time += at30Hz
			testkit.Must(t, scene.AddVOP(vop(0, p, time, qcif)))
		}
	}); n > 0 {
		t.Errorf("%v allocations", n)
	}
}
