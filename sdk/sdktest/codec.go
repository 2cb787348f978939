package sdktest

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/vc4kit/vc4kit/internal/media/contract"
	"github.com/vc4kit/vc4kit/internal/wire/remotecodec"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

// codecKit checks one definition.
type codecKit struct {
	*kit
	given sdk.CodecDefinition
	// d is the definition with its defaults, or nil if it cannot be used.
	d *codec.Definition
}

func (k *kit) codecChecks() (checks []check) {
	for _, given := range k.h.Codecs {
		c := codecKit{k, given, codec.Table{}.With(given).First(func(*codec.Definition) bool { return true })}
		if c.d == nil {
			checks = append(checks, check{"codec/definition", true, c.checkDefinition})
			continue
		}
		prefix, frames := "codec/"+string(c.d.Name)+"/", c.d.NewFramer != nil
		checks = append(checks,
			check{prefix + "definition", true, c.checkDefinition},
			check{prefix + "noise", true, c.checkNoise},
			check{prefix + "framer", frames, c.eachStream(c.checkFramer)},
			check{prefix + "writer", frames, c.eachStream(c.checkWriter)},
			check{prefix + "signalling", frames, c.eachStream(c.checkSignalling)},
		)
	}
	return checks
}

func (c codecKit) checkDefinition(context.Context) error {
	if c.d == nil {
		if c.given == nil {
			return errors.New("it is nil")
		}
		return cmp.Or(c.given.Check(), fmt.Errorf("it is a %T, not a *codec.Definition", c.given))
	}
	if _, err := new(remotecodec.Client).Define(remotecodec.Offer([]sdk.CodecDefinition{c.given})); err != nil {
		return err
	}
	if !c.d.HasByteStream() && len(c.d.MP4.Entries) == 0 {
		return errors.New("no container can hold it: it has no stream type, sample entry or framer")
	}
	for other := range codecs.BuiltIn().With(c.h.Codecs...).All() {
		if what := sharedSignalling(&c.d.Mapping, &other.Mapping); what != "" && !c.d.SameFamily(other) {
			return fmt.Errorf("it has the %s of %s, so no reader could tell them apart", what, other.Name)
		}
	}
	return nil
}

// sharedSignalling names what both codecs are known by, if anything.
func sharedSignalling(a, b *codec.Mapping) string {
	switch {
	case a.MPEG2.Registration != "" && a.MPEG2.Registration == b.MPEG2.Registration && a.MPEG2.StreamType == b.MPEG2.StreamType:
		return "registration"
	case slices.Contains(b.MPEG2.KnownTypes, a.MPEG2.StreamType):
		return "stream type"
	case a.MP4.HasESDescriptor() && slices.Contains(b.MP4.ObjectTypes, a.MP4.ObjectTypes[0]):
		return "object type"
	case !a.MP4.HasESDescriptor() && len(a.MP4.Entries) > 0 && slices.Contains(b.MP4.Entries, a.MP4.Entries[0]):
		return "sample entry"
	}
	return ""
}

// checkNoise gives each function that reads a file's bytes some that mean nothing.
func (c codecKit) checkNoise(context.Context) error {
	const short = 40
	inputs := [][]byte{make([]byte, sdk.ProbeSize), noise(0, sdk.ProbeSize), bytes.Repeat([]byte{0xFF}, short)}
	for size := range short {
		inputs = append(inputs, noise(size, size))
	}
	for _, data := range inputs {
		lent := slices.Clip(bytes.Clone(data))
		if c.d.Sniff != nil && c.d.Sniff(lent) > sdk.Possible {
			return fmt.Errorf("its Sniff claims %d bytes of no codec", len(data))
		}
		err := c.readAsAnything(lent)
		if err == nil && !bytes.Equal(lent, data) {
			err = errors.New("it has changed them")
		}
		if err != nil {
			return fmt.Errorf("%d bytes that start %q: %w", len(data), data[:min(len(data), 4)], err)
		}
	}
	return nil
}

// readAsAnything has data read as a configuration, a box, a descriptor, a sample and a
// byte stream. It returns how that broke the contract.
func (c codecKit) readAsAnything(data []byte) error {
	d := c.d
	d.TrimConfig(data)
	if d.OpensGOP != nil {
		d.OpensGOP(data)
	}
	if d.BreakLink != nil {
		d.BreakLink(data)
	}
	if d.BoxFromSample != nil {
		d.BoxFromSample(data)
	}
	if d.NewUnpacker != nil {
		d.NewUnpacker()(data, nil)
	}
	descriptor := codec.Registration(d.MPEG2.Registration, data[:min(len(data), math.MaxUint8-len(d.MPEG2.Registration))])
	s := sdk.Stream{Kind: d.Kind, Codec: d.Name, Config: data}
	unit, inspectErr := d.NewInspector()(data, nil)
	errs := []error{inspectErr, d.Describe(&s), d.ReadBox(&s, data), d.ReadDescriptors(&s, []codec.Descriptor{descriptor})}
	if d.DescribeSample != nil {
		errs = append(errs, d.DescribeSample(&s, data))
	}
	if d.NewFramer != nil {
		_, err := c.frame(data, len(data))
		errs = append(errs, err)
	}
	for _, err := range errs {
		if err := classified(err); err != nil {
			return err
		}
	}
	return cmp.Or(contract.Description(&s), contract.Unit(&unit, sdk.Limits{}))
}

// frame returns the stream and the samples in a byte stream that comes in pieces of a size.
func (c codecKit) frame(data []byte, piece int) (m media, err error) {
	f := c.d.NewFramer(codec.FramerOptions{Options: sdk.Options{Params: c.common.Params, Limits: sdk.Limits{}.OrDefault()}})
	var framing contract.Framing
	for ended := false; !ended; {
		n := min(piece, len(data))
		f.Write(data[:n])
		data, framing.Written = data[n:], framing.Written+int64(n)
		if ended = len(data) == 0; ended {
			f.Cut()
		}
		if err := m.takeUnits(f, &framing); err != nil {
			return m, err
		}
	}
	return m, nil
}

// takeUnits adds a framer's whole units, each as a sample of the stream with its layer's id.
func (m *media) takeUnits(f codec.Framer, framing *contract.Framing) error {
	for {
		var u codec.Unit
		if ok, err := f.Next(&u); !ok || err != nil {
			return err
		}
		if err := framing.Next(&u, sdk.Limits{}); err != nil {
			return err
		}
		if len(u.Data) == 0 {
			continue
		}
		if s := (sdk.Stream{ID: u.Layer}); sdk.FindStream(m.streams, u.Layer) == nil && f.Describe(u.Layer, &s) {
			if err := contract.Description(&s); err != nil {
				return fmt.Errorf("the framer's description: %w", err)
			}
			s.Config = bytes.Clone(s.Config)
			m.streams = append(m.streams, s)
		}
		m.samples = append(m.samples, (&sdk.Sample{Stream: u.Layer, Data: u.Data, Parts: u.Parts, Flags: u.Flags, Picture: u.Picture}).Clone())
	}
}

// eachStream runs a check on each of the caller's files that is a raw stream of the codec.
func (c codecKit) eachStream(run func(file []byte, framed media) error) func(context.Context) error {
	return func(context.Context) error {
		var result error = skip("it needs a raw stream of the codec")
		for i, file := range c.files {
			if c.d.Sniff != nil && c.d.Sniff(file[:min(len(file), sdk.ProbeSize)]) < sdk.Likely {
				continue
			}
			framed, err := c.frame(file, len(file))
			if len(framed.streams) == 0 && classified(err) == nil {
				continue
			}
			if result = err; err == nil {
				result = run(file, framed)
			}
			if result != nil {
				return fmt.Errorf("file %d of %d: %w", i+1, len(c.files), result)
			}
		}
		return result
	}
}

// checkFramer wants the same samples however the bytes are divided, and no worse than a
// classified error from a stream that is cut short or damaged.
func (c codecKit) checkFramer(file []byte, whole media) error {
	const fewBytes, payload, tries = 7, 184, 16
	for _, piece := range []int{max(fewBytes, len(file)>>12), payload} {
		got, err := c.frame(file, piece)
		if err == nil && !slices.EqualFunc(got.samples, whole.samples, sameSample) {
			err = errors.New("the samples differ from those of the whole")
		}
		if err != nil {
			return fmt.Errorf("in pieces of %d bytes: %w", piece, err)
		}
	}
	for i := range tries {
		at, damaged := len(file)*i/tries+i, bytes.Clone(file)
		at = min(at, len(file)-1)
		damaged[at] ^= 0xFF
		for _, data := range [][]byte{file[:at], file[at:], damaged} {
			if _, err := c.frame(data, len(data)); classified(err) != nil {
				return fmt.Errorf("cut or damaged at byte %d: %w", at, err)
			}
		}
	}
	return nil
}

// checkWriter wants the framer to find again what the writer is given.
func (c codecKit) checkWriter(_ []byte, framed media) (err error) {
	stream := framed.streams[0]
	want, w := framed.of(stream.ID), c.d.NewWriter(stream, c.common)
	var written []byte
	for i := range want {
		if written, err = w.AppendSample(written, &want[i]); err != nil {
			return err
		}
	}
	again, err := c.frame(written, len(written))
	if err == nil && !slices.EqualFunc(again.samples, want, sameBytes) {
		return errors.New("the framer does not find the samples that the writer was given")
	}
	return err
}

// checkSignalling wants a configuration to come back from the box, and from the descriptors
// unless the byte stream holds it.
func (c codecKit) checkSignalling(_ []byte, framed media) error {
	d, s := c.d, &framed.streams[0]
	if d.MP4.ConfigBox != "" && d.Config != codec.ConfigNone {
		read := sdk.Stream{Kind: d.Kind, Codec: d.Name}
		if err := d.ReadBox(&read, d.WriteBox(s)); err != nil || !bytes.Equal(d.TrimConfig(read.Config), s.Config) {
			return cmp.Or(err, fmt.Errorf("the configuration %x comes back from its box as %x", s.Config, read.Config))
		}
	}
	if d.MPEG2.StreamType == 0 {
		return nil
	}
	list, err := d.WriteDescriptors(s)
	read := sdk.Stream{Kind: d.Kind, Codec: d.Name}
	if err = cmp.Or(err, d.ReadDescriptors(&read, list)); err == nil && d.Config == codec.ConfigApart && !bytes.Equal(read.Config, s.Config) {
		return fmt.Errorf("the configuration %x comes back from its descriptors as %x", s.Config, read.Config)
	}
	return err
}
