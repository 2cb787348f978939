package remotecodec

import (
	"cmp"
	"math"
	"slices"

	"github.com/vc4kit/vc4kit/internal/media/contract"
	"github.com/vc4kit/vc4kit/internal/wire"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// maxObjects is the most objects that one client may hold.
const maxObjects = 1 << 14

// Server runs one client's calls, one at a time.
type Server struct {
	// Codecs are the definitions that may be called. Of two with one name, the first counts.
	Codecs []sdk.CodecDefinition

	objects map[int]any
	// warnings are those of the call that runs.
	warnings []sdk.Warning
}

// Serve runs a call. The error says that the call itself is wrong; the function's own is
// in the result, which is valid until the next call.
func (s *Server) Serve(call *wire.CodecCall) (*wire.CodecResult, error) {
	for _, id := range call.Release {
		delete(s.objects, id)
	}
	if err := checkArguments(call); err != nil {
		return nil, sdk.Errorf(sdk.ErrInvalid, "an argument for the codec %.64q: %v", call.Codec, err)
	}
	if len(s.objects) > maxObjects {
		return nil, sdk.Errorf(sdk.ErrLimit, "more than %d objects of codecs are in use", maxObjects)
	}
	s.warnings = nil
	e, known := &execution{server: s, CodecCall: call}, false
	if object := s.objects[call.Object]; object != nil {
		known = e.use(object)
	} else if d := s.named(call.Codec); d != nil && slices.Contains(functionsOf(d), call.Function) {
		known = e.make(d) || e.describe(d) || e.answer(d)
	}
	if !known {
		return nil, sdk.Errorf(sdk.ErrUnsupported, "the codec %.64q does not offer %.64q here", call.Codec, call.Function)
	}
	e.result.Error, e.result.Warnings = wire.NewError(e.err), s.warnings
	return &e.result, nil
}

// checkArguments keeps from a definition what no container would give it.
func checkArguments(call *wire.CodecCall) (err error) {
	for i := range call.Streams {
		err = cmp.Or(err, contract.Description(&call.Streams[i]))
	}
	for _, s := range call.Samples {
		err = cmp.Or(err, contract.Unit(&codec.Unit{Data: s.Data, Parts: s.Parts, Picture: s.Picture}, sdk.Limits{MaxSampleSize: math.MaxInt}))
	}
	return err
}

func (s *Server) named(name sdk.Codec) *codec.Definition {
	for _, given := range s.Codecs {
		if d, ok := given.(*codec.Definition); ok && d != nil && d.Name == name {
			return d
		}
	}
	return nil
}

func (s *Server) warn(w sdk.Warning) {
	if len(s.warnings) < maxWarnings {
		s.warnings = append(s.warnings, w)
	}
}

// execution is a call on its way to its result. Each of make, describe, answer and use
// knows some of the functions, and reports whether the call is one of those.
type execution struct {
	server *Server
	*wire.CodecCall
	result wire.CodecResult
	err    error
}

// stream returns the call's stream, and sample its sample. One that is missing is zero.
func (e *execution) stream() *sdk.Stream { return first(&e.Streams) }
func (e *execution) sample() *sdk.Sample { return first(&e.Samples) }

func first[T any](list *[]T) *T {
	if len(*list) == 0 {
		*list = make([]T, 1)
	}
	return &(*list)[0]
}

func (e *execution) options() sdk.MuxOptions {
	return cmp.Or(e.Options, new(wire.Open)).MuxOptions(wire.Callbacks{Warn: e.server.warn})
}

// make runs the functions that return an object.
func (e *execution) make(d *codec.Definition) bool {
	var object any
	switch e.Function {
	case "new_framer":
		opts := codec.FramerOptions{Options: e.options().Options, Signalled: *e.stream()}
		if base, ok := e.server.objects[e.Base].(*servedFramer); ok {
			opts.Base = base.Framer
		}
		f := &servedFramer{Framer: d.NewFramer(opts), described: map[int]bool{}}
		_, e.result.Yes = f.Framer.(codec.PacketFramer)
		object = f
	case "new_writer":
		object = d.NewWriter(*e.stream(), e.options().Options)
	case "new_joiner":
		object = d.NewJoiner(e.Streams, e.options())
	case "new_inspector":
		object = d.NewInspector()
	case "new_unpacker":
		object = d.NewUnpacker()
	default:
		return false
	}
	if e.server.objects == nil {
		e.server.objects = map[int]any{}
	}
	e.server.objects[e.Object] = object
	return true
}

// describe runs the functions that fill in streams.
func (e *execution) describe(d *codec.Definition) bool {
	switch e.Function {
	case "describe":
		e.err = d.Describe(e.stream())
	case "describe_sample":
		e.err = d.DescribeSample(e.stream(), e.Data)
	case "read_box":
		e.err = d.ReadBox(e.stream(), e.Data)
	case "read_descriptors":
		e.err = d.ReadDescriptors(e.stream(), convert(e.Descriptors, func(d wire.Descriptor) codec.Descriptor { return codec.Descriptor(d) }))
	case "complete_layers":
		d.CompleteLayers(e.Streams, e.options().Options)
	default:
		return false
	}
	e.result.Streams = e.Streams
	return true
}

// answer runs the functions that return a value.
func (e *execution) answer(d *codec.Definition) bool {
	switch r := &e.result; e.Function {
	case "sniff":
		r.Number = int(d.Sniff(e.Data))
	case "find_intra":
		r.Number = d.FindIntra(e.sample(), e.Data, new(e.options().Options))
	case "opens_gop":
		r.Yes = d.OpensGOP(e.Data)
	case "break_link":
		r.Data = d.BreakLink(e.Data)
	case "carried_in_band":
		r.Yes = d.CarriedInBand(e.stream().Codec, e.Data)
	case "adjust_buffers":
		var b codec.Buffers
		if e.err = unpackData(&b, e.Buffers); e.err == nil {
			d.AdjustBuffers(e.stream(), &b)
		}
		r.Buffers = wire.PackData(b)
	case "stream_type":
		r.Number = int(d.StreamType(e.stream()))
	case "write_descriptors":
		var list []codec.Descriptor
		list, e.err = d.WriteDescriptors(e.stream())
		r.Descriptors = convert(list, func(d codec.Descriptor) wire.Descriptor { return wire.Descriptor(d) })
	case "object_type":
		r.Number = int(d.ObjectType(e.stream()))
	case "frame_size":
		r.Number = d.FrameSize(e.stream())
	case "quick_time_entry":
		r.Data = []byte(d.QuickTimeEntry(e.stream()))
	case "write_box":
		r.Data = d.WriteBox(e.stream())
	case "box_from_sample":
		r.Data = d.BoxFromSample(e.Data)
	case "trim_config":
		r.Data = d.TrimConfig(e.Data)
	default:
		return false
	}
	return true
}

// use runs the methods of objects.
func (e *execution) use(object any) bool {
	r := &e.result
	framer, _ := object.(*servedFramer)
	writer, _ := object.(codec.Writer)
	joiner, _ := object.(codec.Joiner)
	inspect, _ := object.(codec.Inspector)
	unpack, _ := object.(codec.Unpacker)
	switch f := e.Function; {
	case f == "frame" && framer != nil:
		e.err = framer.frame(e.CodecCall, r)
	case f == "describe_layer" && framer != nil && e.Layer >= 0 && e.Layer <= math.MaxUint8:
		r.Yes = framer.Describe(e.Layer, e.stream())
		r.Streams, framer.described[e.Layer] = e.Streams, r.Yes
	case f == "append_sample" && writer != nil:
		r.Data, e.err = writer.AppendSample(nil, e.sample())
	case f == "add_layer" && joiner != nil:
		joiner.AddLayer(*e.stream())
	case f == "append_access_unit" && joiner != nil:
		r.Data, e.err = joiner.AppendAccessUnit(nil, e.Samples)
	case f == "inspect" && inspect != nil:
		var u codec.Unit
		u, e.err = inspect(e.Data, e.Config)
		r.Units = []wire.Unit{wire.Unit(u)}
	case f == "unpack" && unpack != nil:
		r.Pictures = convert(unpack(e.Data, e.Config), func(p codec.PackedPicture) wire.Picture { return wire.Picture(p) })
	default:
		return false
	}
	return true
}
