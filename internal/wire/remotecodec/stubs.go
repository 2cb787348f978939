package remotecodec

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/vc4kit/vc4kit/internal/media/contract"
	"github.com/vc4kit/vc4kit/internal/wire"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// stub has, for one codec, the functions that call the server's. Where one drops an error,
// that is the client's fault, which has been reported.
type stub struct {
	client  *Client
	mapping *codec.Mapping
}

// definition has every function that can be called from another process. Those for GStreamer's caps
// are not among them, since a pad's template is fixed before any plugin starts.
func (s stub) definition() *codec.Definition {
	return &codec.Definition{
		Mapping:   *s.mapping,
		NewFramer: s.newFramer, NewWriter: s.newWriter, NewJoiner: s.newJoiner, Sniff: s.sniff,
		Describe: s.describe, DescribeSample: s.describeSample, NewInspector: s.newInspector, NewUnpacker: s.newUnpacker,
		FindIntra: s.findIntra, OpensGOP: s.opensGOP, CompleteLayers: s.completeLayers, AdjustBuffers: s.adjustBuffers,
		StreamType: s.streamType, WriteDescriptors: s.writeDescriptors, ReadDescriptors: s.readDescriptors,
		FrameSize: s.frameSize, ObjectType: s.objectType, WriteBox: s.writeBox, ReadBox: s.readBox, BoxFromSample: s.boxFromSample, TrimConfig: s.trimConfig,
		CarriedInBand: s.ridesIn, BreakLink: s.breakLink, QuickTimeEntry: s.quickTimeEntry,
	}
}

func (s stub) call(call *wire.CodecCall, check func(*wire.CodecResult) error) (*wire.CodecResult, error) {
	call.Codec = s.mapping.Name
	return s.client.call(call, check)
}

// streamCall returns a call of a function whose first argument is a stream.
func streamCall(function string, stream *sdk.Stream, data []byte) *wire.CodecCall {
	return &wire.CodecCall{Function: function, Streams: []sdk.Stream{*stream}, Data: data}
}

// fillIn calls a function that fills in a stream.
func (s stub) fillIn(call *wire.CodecCall, stream *sdk.Stream) error {
	result, err := s.call(call, describesStreams(1))
	if err != nil {
		return err
	}
	adopt(stream, &result.Streams[0])
	return result.Error.Err()
}

func (s stub) describe(stream *sdk.Stream) error {
	return s.fillIn(streamCall("describe", stream, nil), stream)
}

func (s stub) describeSample(stream *sdk.Stream, sample []byte) error {
	return s.fillIn(streamCall("describe_sample", stream, sample), stream)
}

func (s stub) readBox(stream *sdk.Stream, body []byte) error {
	return s.fillIn(streamCall("read_box", stream, body), stream)
}

func (s stub) readDescriptors(stream *sdk.Stream, all []codec.Descriptor) error {
	call := streamCall("read_descriptors", stream, nil)
	call.Descriptors = convert(all, func(d codec.Descriptor) wire.Descriptor { return wire.Descriptor(d) })
	return s.fillIn(call, stream)
}

func (s stub) writeDescriptors(stream *sdk.Stream) ([]codec.Descriptor, error) {
	result, err := s.call(streamCall("write_descriptors", stream, nil), func(r *wire.CodecResult) error {
		if len(r.Descriptors) > maxDescriptors {
			return fmt.Errorf("it gives %d descriptors, and the most is %d", len(r.Descriptors), maxDescriptors)
		}
		return nil
	})
	list := convert(result.Descriptors, func(d wire.Descriptor) codec.Descriptor { return codec.Descriptor(d) })
	if slices.ContainsFunc(list, func(d codec.Descriptor) bool { return len(d.Body) > math.MaxUint8 }) {
		return nil, sdk.Errorf(sdk.ErrUnsupported, "a descriptor of %s has more than %d bytes", s.mapping.Name, math.MaxUint8)
	}
	return list, cmp.Or(err, result.Error.Err())
}

func (s stub) completeLayers(streams []sdk.Stream, opts sdk.Options) {
	isOwn := func(stream sdk.Stream) bool { return stream.Codec == s.mapping.Name }
	if !slices.ContainsFunc(streams, isOwn) {
		return
	}
	call := &wire.CodecCall{Function: "complete_layers", Streams: streams, Options: new(wire.NewOpen(opts))}
	result, _ := s.call(call, describesStreams(len(streams)))
	for i := range result.Streams {
		if isOwn(streams[i]) {
			adopt(&streams[i], &result.Streams[i])
		}
	}
}

func (s stub) adjustBuffers(stream *sdk.Stream, b *codec.Buffers) {
	call := streamCall("adjust_buffers", stream, nil)
	call.Buffers = wire.PackData(*b)
	adjusted := codec.Definition{Mapping: codec.Mapping{Name: s.mapping.Name}}
	if _, err := s.call(call, func(r *wire.CodecResult) error {
		return cmp.Or(unpackData(&adjusted.Buffers, r.Buffers), check(&adjusted))
	}); err == nil {
		*b = adjusted.Buffers
	}
}

func (s stub) sniff(head []byte) sdk.Confidence {
	result, _ := s.call(&wire.CodecCall{Function: "sniff", Data: head}, numberWithin(0, int(sdk.Certain)))
	return sdk.Confidence(result.Number)
}

func (s stub) findIntra(sample *sdk.Sample, data []byte, opts *sdk.Options) int {
	call := &wire.CodecCall{Function: "find_intra", Samples: []sdk.Sample{*sample}, Data: data, Options: new(wire.NewOpen(*opts))}
	result, err := s.call(call, numberWithin(-1, len(data)-1))
	if err != nil {
		return -1
	}
	return result.Number
}

func (s stub) opensGOP(sample []byte) bool {
	result, _ := s.call(&wire.CodecCall{Function: "opens_gop", Data: sample}, anyResult)
	return result.Yes
}

func (s stub) breakLink(sample []byte) []byte {
	result, err := s.call(&wire.CodecCall{Function: "break_link", Data: sample}, dataUpTo(len(sample)+maxConfig))
	if err != nil {
		return sample
	}
	return result.Data
}

func (s stub) ridesIn(base sdk.Codec, sample []byte) bool {
	result, _ := s.call(streamCall("carried_in_band", &sdk.Stream{Codec: base}, sample), anyResult)
	return result.Yes
}

func (s stub) streamType(stream *sdk.Stream) byte {
	result, _ := s.call(streamCall("stream_type", stream, nil), numberWithin(0, math.MaxUint8))
	return cmp.Or(byte(result.Number), s.mapping.MPEG2.StreamType)
}

func (s stub) objectType(stream *sdk.Stream) byte {
	result, _ := s.call(streamCall("object_type", stream, nil), numberWithin(0, math.MaxUint8))
	return byte(result.Number)
}

func (s stub) quickTimeEntry(stream *sdk.Stream) string {
	const typeSize = 4
	result, _ := s.call(streamCall("quick_time_entry", stream, nil), dataUpTo(typeSize))
	return string(result.Data)
}

func (s stub) frameSize(stream *sdk.Stream) int {
	result, _ := s.call(streamCall("frame_size", stream, nil), numberWithin(0, math.MaxUint16))
	return result.Number
}

// config calls a function that returns a configuration or the body of its box.
func (s stub) config(call *wire.CodecCall) []byte {
	result, _ := s.call(call, dataUpTo(maxConfig))
	return result.Data
}

func (s stub) writeBox(stream *sdk.Stream) []byte {
	return s.config(streamCall("write_box", stream, nil))
}

func (s stub) boxFromSample(sample []byte) []byte {
	return s.config(&wire.CodecCall{Function: "box_from_sample", Data: sample})
}

func (s stub) trimConfig(config []byte) []byte {
	return s.config(&wire.CodecCall{Function: "trim_config", Data: config})
}

func (s stub) newInspector() codec.Inspector {
	o, _ := s.newObject(&wire.CodecCall{Function: "new_inspector"}, sdk.Options{})
	return func(sample, config []byte) (codec.Unit, error) {
		result, err := o.call(&wire.CodecCall{Function: "inspect", Data: sample, Config: config}, func(r *wire.CodecResult) error {
			if len(r.Units) != 1 {
				return fmt.Errorf("it gives %d units for one sample", len(r.Units))
			}
			return contract.Unit((*codec.Unit)(&r.Units[0]), o.limits)
		})
		if err != nil {
			return codec.Unit{}, err
		}
		return codec.Unit(result.Units[0]), result.Error.Err()
	}
}

func (s stub) newUnpacker() codec.Unpacker {
	o, _ := s.newObject(&wire.CodecCall{Function: "new_unpacker"}, sdk.Options{})
	wrong := func(p wire.Picture) bool {
		return min(p.Delay, p.Timescale) < 0 || max(p.Delay, p.Timescale) > math.MaxUint32 || p.Timescale == 0 && p.Delay != 0
	}
	return func(sample, config []byte) []codec.PackedPicture {
		result, _ := o.call(&wire.CodecCall{Function: "unpack", Data: sample, Config: config}, func(r *wire.CodecResult) error {
			if len(r.Pictures) > maxPictures || slices.ContainsFunc(r.Pictures, wrong) {
				return fmt.Errorf("it gives more than %d pictures, or one whose delay is out of range", maxPictures)
			}
			return nil
		})
		return convert(result.Pictures, func(p wire.Picture) codec.PackedPicture { return codec.PackedPicture(p) })
	}
}

// writer is a [codec.Writer] or a [codec.Joiner].
type writer struct{ *object }

func (s stub) newWriter(stream sdk.Stream, opts sdk.Options) codec.Writer {
	call := streamCall("new_writer", &stream, nil)
	call.Options = new(wire.NewOpen(opts))
	o, _ := s.newObject(call, opts)
	return writer{o}
}

func (s stub) newJoiner(layers []sdk.Stream, opts sdk.MuxOptions) codec.Joiner {
	o, _ := s.newObject(&wire.CodecCall{Function: "new_joiner", Streams: layers, Options: new(wire.NewOpenMuxer(opts))}, opts.Options)
	return writer{o}
}

// AppendSample implements [codec.Writer].
func (w writer) AppendSample(dst []byte, s *sdk.Sample) ([]byte, error) {
	return w.append(dst, &wire.CodecCall{Function: "append_sample", Samples: []sdk.Sample{*s}})
}

// AddLayer implements [codec.Joiner].
func (w writer) AddLayer(s sdk.Stream) { _, _ = w.call(streamCall("add_layer", &s, nil), anyResult) }

// AppendAccessUnit implements [codec.Joiner].
func (w writer) AppendAccessUnit(dst []byte, samples []sdk.Sample) ([]byte, error) {
	return w.append(dst, &wire.CodecCall{Function: "append_access_unit", Samples: samples})
}

func (w writer) append(dst []byte, call *wire.CodecCall) ([]byte, error) {
	result, err := w.call(call, dataUpTo(max(w.limits.MaxSampleSize, w.limits.MaxSampleSize+maxConfig)))
	return append(dst, result.Data...), cmp.Or(err, result.Error.Err())
}

func convert[From, To any](list []From, each func(From) To) (converted []To) {
	for _, v := range list {
		converted = append(converted, each(v))
	}
	return converted
}
