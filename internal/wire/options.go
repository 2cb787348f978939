package wire

import (
	"time"

	"github.com/vc4kit/vc4kit/sdk"
)

// Callbacks stand, in the plugin, for the functions in the host's options.
//
//msgp:ignore Callbacks
type Callbacks struct {
	Warn         sdk.WarnFunc
	HeaderParser sdk.HeaderParser
	Observe      func(*sdk.Event)
	Violate      func(sdk.Violation)
}

// NewOpen returns the call that carries opts.
func NewOpen(opts sdk.Options) Open {
	return Open{
		Limits: opts.Limits.OrDefault(), Layers: opts.Layers, Params: opts.Params,
		Warn: opts.Warn != nil, HeaderParser: opts.HeaderParser != nil, More: packOptions(opts),
	}
}

// Options is the inverse of [NewOpen].
func (o *Open) Options(c Callbacks) sdk.Options {
	return withOptions(sdk.Options{
		Limits: o.Limits, Layers: o.Layers, Params: o.Params,
		Warn: ifWanted(o.Warn, c.Warn), HeaderParser: ifWanted(o.HeaderParser, c.HeaderParser),
	}, o.More)
}

// NewOpenDemuxer returns the call that carries opts.
func NewOpenDemuxer(opts sdk.DemuxOptions) Open {
	o := NewOpen(opts.Options)
	o.Program, o.FrameRate, o.Observe, o.Violate = opts.Program, opts.FrameRate, opts.Observe != nil, opts.Violate != nil
	o.More = packOptions(opts)
	return o
}

// DemuxOptions is the inverse of [NewOpenDemuxer].
func (o *Open) DemuxOptions(c Callbacks) sdk.DemuxOptions {
	return withOptions(sdk.DemuxOptions{
		Options: o.Options(c), Program: o.Program, FrameRate: o.FrameRate,
		Observe: ifWanted(o.Observe, c.Observe), Violate: ifWanted(o.Violate, c.Violate),
	}, o.More)
}

// NewOpenMuxer returns the call that carries opts.
func NewOpenMuxer(opts sdk.MuxOptions) Open {
	o := NewOpen(opts.Options)
	o.Tracks, o.Aggregate, o.NALLengthSize = opts.Tracks, opts.Aggregate, opts.NALLengthSize
	o.Fragment, o.FastStart, o.MuxRate = int64(opts.Fragment), opts.FastStart, opts.MuxRate
	o.More = packOptions(opts)
	return o
}

// MuxOptions is the inverse of [NewOpenMuxer].
func (o *Open) MuxOptions(c Callbacks) sdk.MuxOptions {
	return withOptions(sdk.MuxOptions{
		Options: o.Options(c), Tracks: o.Tracks, Aggregate: o.Aggregate, NALLengthSize: o.NALLengthSize,
		Fragment: time.Duration(o.Fragment), FastStart: o.FastStart, MuxRate: o.MuxRate,
	}, o.More)
}

// NewOpenModel returns the call that carries opts.
func NewOpenModel(opts sdk.ModelOptions) Open {
	o := NewOpen(opts.Options)
	o.TracePoints, o.Violate = opts.TracePoints, opts.Violate != nil
	o.More = packOptions(opts)
	return o
}

// ModelOptions is the inverse of [NewOpenModel].
func (o *Open) ModelOptions(c Callbacks) sdk.ModelOptions {
	return withOptions(sdk.ModelOptions{Options: o.Options(c), TracePoints: o.TracePoints, Violate: ifWanted(o.Violate, c.Violate)}, o.More)
}

// ifWanted returns the callback if the host has asked for it, and else nil.
func ifWanted[T any](wanted bool, callback T) (none T) {
	if wanted {
		return callback
	}
	return none
}
