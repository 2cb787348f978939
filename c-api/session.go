package main

// #include "bridge.h"
import "C"

import (
	"cmp"
	"context"
	"math"
	"strings"
	"time"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/host/report"
	"github.com/vc4kit/vc4kit/internal/base/option"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/vc4"
)

// session is a vc4_options in use, by a handle or for one whole job.
type session struct {
	ctx        context.Context
	options    host.Options
	byteStream bool
	registry   *registry
	gates      []*gate
}

// newSession reports its errors through in. Even then the caller must end the session.
func newSession(in *intake, p *C.vc4_options) *session {
	c := takeOptional(in, "vc4_options", p)
	knownFlags(in, "vc4_options.flags", c.flags, C.VC4_OPTION_ISOLATE<<1-1)
	s := &session{ctx: in.token(c.token), byteStream: c.flags&C.VC4_OPTION_BYTE_STREAM != 0}
	s.options = host.Options{
		Use:    in.strings("vc4_options.use", c.use, c.use_count),
		Params: in.pairs("vc4_options.params", c.params, c.param_count),
		Limits: in.limits(c.limits), Layers: in.layers(c.layers),
		Strict:  c.flags&C.VC4_OPTION_STRICT != 0,
		Isolate: c.flags&C.VC4_OPTION_ISOLATE != 0,
		Program: int(c.program), FrameRate: ratioIn(c.frame_rate),

		Tracks:        sdk.TrackLayout(inRange(in, "vc4_options.tracks", c.tracks, C.VC4_TRACKS_EXTRACTORS)),
		Aggregate:     c.flags&C.VC4_OPTION_AGGREGATE != 0,
		FastStart:     c.flags&C.VC4_OPTION_FAST_START != 0,
		NALLengthSize: int(c.nal_length_size), Fragment: time.Duration(c.fragment_ns), MuxRate: int64(c.mux_rate),
	}
	if c.flags&C.VC4_OPTION_TRACE != 0 {
		s.options.TracePoints = report.TracePoints
	}
	s.options = in.withSettings(s.options, in.strings("vc4_options.settings", c.settings, c.setting_count))
	if s.registry = in.registry(c.registry); s.registry != nil {
		s.options.Registry, s.options.Codecs = s.registry.Registry, s.registry.Codecs()
	}
	s.listen(&c)
	return s
}

// listen connects the caller's callbacks to the options.
func (s *session) listen(c *C.vc4_options) {
	g := s.newGate()
	notify := func(call func(*pool)) {
		var p pool
		defer p.free()
		_ = g.pass(func() error { call(&p); return nil }) // It fails only after the session has ended.
	}
	if c.on_warning != nil {
		s.options.Warn = func(w sdk.Warning) {
			notify(func(p *pool) { C.bridge_warning(c.on_warning, c.opaque, keepOne(p, p.warning(w))) })
		}
	}
	if c.on_violation != nil {
		s.options.Violate = func(v sdk.Violation) {
			notify(func(p *pool) { C.bridge_violation(c.on_violation, c.opaque, keepOne(p, p.violation(v))) })
		}
	}
	if c.on_progress != nil {
		s.options.Progress = func(done, total int64) {
			notify(func(*pool) { C.bridge_progress(c.on_progress, c.opaque, C.int64_t(done), C.int64_t(total)) })
		}
	}
}

func (s *session) newGate() *gate {
	g := new(gate)
	s.gates = append(s.gates, g)
	return g
}

// end closes the gates and releases the registry. It returns the first error, of errs or
// its own.
func (s *session) end(errs ...error) error {
	for _, g := range s.gates {
		g.close()
	}
	if r := s.registry; r != nil {
		s.registry = nil
		errs = append(errs, r.release())
	}
	return cmp.Or(errs...)
}

// start opens an object in a new session. The object then owns the session. If opening
// fails, the session is ended here.
func start[T any](options *C.vc4_options, open func(*intake, *session) (*T, error)) (object *T, err error) {
	var in intake
	s := newSession(&in, options)
	defer func() {
		if object == nil {
			err = s.end(err)
		}
	}()
	return open(&in, s)
}

// run does a whole job in a session.
func run(options *C.vc4_options, job func(*intake, *session) error) (err error) {
	var in intake
	s := newSession(&in, options)
	defer func() { err = s.end(err) }()
	return job(&in, s)
}

func (in *intake) strings(name string, first **C.char, count C.size_t) []string {
	return each(borrow(in, name, first, count), func(s *C.char) string { return C.GoString(s) })
}

// pairs reads strings of the form key=value.
func (in *intake) pairs(name string, first **C.char, count C.size_t) map[string]string {
	if count == 0 {
		return nil
	}
	pairs := make(map[string]string)
	for _, pair := range in.strings(name, first, count) {
		key, value, err := option.Pair(pair)
		if err != nil {
			in.fail(invalidf("%s has %q, which is not key=value", name, pair))
		}
		pairs[key] = value
	}
	return pairs
}

func (in *intake) layers(text *C.char) *sdk.LayerDescription {
	json := C.GoString(text)
	if json == "" {
		return nil
	}
	description, err := vc4.ParseDescription([]byte(json))
	if err != nil {
		in.fail(invalidf("vc4_options.layers: %v", err))
	}
	return description
}

func (in *intake) limits(p *C.vc4_limits) sdk.Limits {
	c := takeOptional(in, "vc4_limits", p)
	return sdk.Limits{
		MaxSampleSize: saturate(c.max_sample_size), MaxBoxDepth: saturate(c.max_box_depth),
		MaxTableEntries: saturate(c.max_table_entries), MaxStreams: saturate(c.max_streams),
		MaxExpansion: saturate(c.max_expansion), MaxReorder: saturate(c.max_reorder),
		MaxQueueSize: saturate(c.max_queue_size), MaxProbeSize: saturate(c.max_probe_size),
	}
}

// saturate lets SIZE_MAX stand for no limit, with room for sums below it.
func saturate(n C.size_t) int { return int(min(n, math.MaxInt/2)) }

func (in *intake) target(p *C.vc4_target) sdk.Target {
	c := takeOptional(in, "vc4_target", p)
	knownFlags(in, "vc4_target.bounds", c.bounds, C.VC4_BOUND_PRIORITY_LAYER<<1-1)
	bound := func(name string, flag C.uint32_t, id C.int32_t) sdk.Bound {
		if c.bounds&flag != 0 {
			return sdk.UpTo(int(id))
		}
		if id != 0 {
			in.fail(invalidf("vc4_target.%s is %d, but bounds lacks VC4_BOUND_%s", name, id, strings.ToUpper(name)))
		}
		return sdk.Bound{}
	}
	return sdk.Target{
		Layer:         bound("layer", C.VC4_BOUND_LAYER, c.layer),
		Temporal:      bound("temporal", C.VC4_BOUND_TEMPORAL, c.temporal),
		Quality:       bound("quality", C.VC4_BOUND_QUALITY, c.quality),
		Priority:      bound("priority", C.VC4_BOUND_PRIORITY, c.priority),
		Tier:          bound("tier", C.VC4_BOUND_TIER, c.tier),
		PriorityLayer: bound("priority_layer", C.VC4_BOUND_PRIORITY_LAYER, c.priority_layer),
		MaxWidth:      int(c.max_width), MaxHeight: int(c.max_height), MaxBitrate: int64(c.max_bitrate),
	}
}

// common returns the options for what is made without package host.
func (s *session) common() sdk.Options { return option.Narrow[sdk.Options](&s.options) }
