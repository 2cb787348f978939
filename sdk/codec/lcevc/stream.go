package lcevc

import (
	"bytes"

	"github.com/vc4kit/vc4kit/internal/base/startcode"
	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/internal/framing"
)

// parser follows the samples of one stream. It is the [framing.Syntax] of the byte stream.
type parser struct {
	// inForce has the latest block of each kind, and config is made of them.
	inForce headers
	config  []byte
	// own and data are memory for the current sample's headers and bytes.
	own  headers
	data []byte
	// pictures counts those so far. LCEVC codes no order of presentation.
	pictures int64
}

func newFramer(o codec.FramerOptions) codec.Framer { return framing.NewFramer(new(parser), o.Options) }

// read fills in u from u.Data, which is a sample.
func (p *parser) read(u *codec.Unit) error {
	for unit := range nal.Units(u.Data) {
		if !isPicture(unit) {
			continue
		}
		if unit[0] == headerIDR {
			u.Flags |= sdk.RandomAccess
		}
		if err := p.own.read(unit); err != nil {
			return err
		}
		if err := p.own.check(); err != nil {
			return err
		}
		if p.inForce.update(&p.own) {
			p.config = p.inForce.config()
		}
		if len(p.own.sequence)+len(p.own.global) > 0 {
			u.Config = p.config
		}
	}
	return nil
}

// Role implements [framing.Syntax].
func (*parser) Role(head framing.Segment, _ bool) framing.Role {
	if isPicture(head[startcode.Len:]) {
		return framing.Picture
	}
	return framing.Body
}

// Parse implements [framing.Syntax].
func (p *parser) Parse(u *codec.Unit, starts []int) error {
	p.data = p.data[:0]
	for i, start := range starts {
		end := len(u.Data)
		if i+1 < len(starts) {
			end = starts[i+1]
		}
		p.data = nal.Append(p.data, bytes.TrimRight(u.Data[start+startcode.Len:end], "\x00"))
	}
	p.pictures++
	u.Data, u.Order, u.Reorder = p.data, p.pictures, 0
	err := p.read(u)
	if p.config == nil {
		u.Data = nil // No decoder could use it.
		return nil
	}
	if u.Config = p.config; p.own.field {
		u.Length = 1
	}
	return err
}

// Describe implements [framing.Syntax].
func (p *parser) Describe(_ int, s *sdk.Stream) bool {
	if p.config == nil {
		return false
	}
	s.Kind, s.Codec, s.Config = sdk.KindVideo, sdk.LCEVC, p.config
	_ = describe(s) // The blocks were checked when they came.
	return true
}

func newInspector() codec.Inspector {
	p := new(parser)
	return func(sample, config []byte) (u codec.Unit, err error) {
		if len(config) > 0 {
			if h, err := headersOf(config); err == nil && p.inForce.update(&h) {
				p.config = p.inForce.config()
			}
		}
		if u.Data, err = p.widen(sample); err == nil {
			err = p.read(&u)
		}
		return u, err
	}
}

// widen returns a sample with lengths of four bytes. A file may have shorter ones.
func (p *parser) widen(sample []byte) ([]byte, error) {
	for _, size := range []int{nal.LengthSize, 2, 1} {
		p.data = p.data[:0]
		rest := sample
		for len(rest) > size && rest[size]&0xC0 == headerIDR&0xC0 {
			end := 0
			for _, b := range rest[:size] {
				end = end<<8 | int(b)
			}
			if end += size; end < size || end > len(rest) {
				break
			}
			if size != nal.LengthSize {
				p.data = nal.Append(p.data, rest[size:end])
			}
			rest = rest[end:]
		}
		switch {
		case len(rest) > 0:
		case size == nal.LengthSize:
			return sample, nil
		default:
			return p.data, nil
		}
	}
	return sample, sdk.Errorf(sdk.ErrMalformed, "its %d bytes are no NAL units of LCEVC behind lengths", len(sample))
}

// writer makes the byte stream. A picture gains the blocks of configuration that it
// lacks where a decoder could not have them: at the start, and after a change.
type writer struct {
	// config is the stream's, until a picture has carried it.
	config []byte
}

func newWriter(s sdk.Stream, _ sdk.Options) codec.Writer { return &writer{bytes.Clone(s.Config)} }

// AppendSample implements [codec.Writer].
func (w *writer) AppendSample(dst []byte, s *sdk.Sample) ([]byte, error) {
	if len(s.Config) > 0 {
		w.config = bytes.Clone(s.Config)
	}
	for data := s.Data; len(data) > 0; {
		unit, rest, err := nal.Cut(data)
		if err != nil {
			return dst, err
		}
		if data = rest; len(unit) == 0 {
			continue
		}
		if dst = append(dst, 0, 0, 1); len(w.config) > 0 && isPicture(unit) {
			unit, w.config = withConfig(unit, w.config), nil
		}
		dst = append(dst, unit...)
	}
	return dst, nil
}

// withConfig returns a picture with those blocks of config that it lacks.
func withConfig(unit, config []byte) []byte {
	var own headers
	lacking, err := headersOf(config)
	if err != nil || own.read(unit) != nil {
		return unit
	}
	if len(own.sequence) > 0 {
		lacking.sequence = nil
	}
	if len(own.global) > 0 {
		lacking.global = nil
	}
	blocks := lacking.blocks()
	if len(blocks) == 0 {
		return unit
	}
	return nal.AppendEscaped(bytes.Clone(unit[:headerSize]), nal.AppendUnescaped(blocks, unit[headerSize:]))
}

// sniff knows a byte stream that starts with an IDR picture and its configuration.
func sniff(head []byte) sdk.Confidence {
	if code, ok := framing.First(head); !ok || code != headerIDR {
		return sdk.NoMatch
	}
	var h headers
	unit := head[startcode.Index(head)+startcode.Len:]
	if len(unit) < headerSize || unit[1] != headerRest || h.read(unit) != nil {
		return sdk.NoMatch
	}
	if f, err := h.format(); err != nil || f.width == 0 {
		return sdk.NoMatch
	}
	return sdk.Certain
}
