package mpeg4

import (
	"bytes"
	"cmp"

	"github.com/vc4kit/vc4kit/internal/base/bitio"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/internal/framing"
)

// Start code values (Table 6-3).
const (
	codeLastObject   = 0x1F
	codeFirstLayer   = 0x20
	codeLastLayer    = 0x2F
	codeSequence     = 0xB0
	codeUserData     = 0xB2
	codeGroup        = 0xB3
	codeVisualObject = 0xB5
	codeVOP          = 0xB6
	codeStuffing     = 0xC3
)

func isVOP(code byte) bool   { return code == codeVOP }
func isLayer(code byte) bool { return code >= codeFirstLayer && code <= codeLastLayer }

// isConfig reports whether code starts one of the headers down to the VOL.
func isConfig(code byte) bool {
	return code <= codeLastLayer || code == codeSequence || code == codeVisualObject
}

// Parser reads the headers of one video object layer, in decoding order, for
// the figures that the buffer verifiers of Annex D need. The zero Parser is ready.
type Parser struct {
	// inherited has what the sequence and object headers have said, for the next VOL header.
	inherited layer
	// layer is the VOL header in force.
	layer layer
	// configured says that there has been one.
	configured bool
	timeBase   timeBase
}

// Configure reads a [sdk.Stream.Config] or [sdk.Sample.Config].
func (p *Parser) Configure(config []byte) error {
	if _, _, err := p.readHeaders(config); err != nil {
		return err
	}
	if !p.configured {
		return sdk.Errorf(sdk.ErrMalformed, "the %d bytes of configuration hold no video object layer header", len(config))
	}
	return nil
}

// VOL returns the header in force. It reports false if there has been none.
func (p *Parser) VOL() (VOL, bool) { return p.layer.VOL, p.configured }

// AppendVOPs reads the next sample, with any headers in it, and appends its VOPs
// to dst. Most samples hold one; a packed B-VOP or a placeholder makes two.
func (p *Parser) AppendVOPs(dst []VOP, data []byte) ([]VOP, error) {
	first, counted := len(dst), 0
	for at, segment := range framing.Segments(data) {
		if !isVOP(segment.Code()) {
			if err := p.readHeader(segment); err != nil {
				return dst, err
			}
			continue
		}
		v, err := p.readVOP(segment.Body())
		if err != nil {
			return dst, err
		}
		end := at + len(segment)
		v.Size, counted = end-counted, end
		dst = append(dst, v)
	}
	if len(dst) > first {
		dst[len(dst)-1].Size += len(data) - counted
	}
	return dst, nil
}

// readHeaders reads data as far as its first VOP, which it returns, if there is
// one. config is the headers down to a valid VOL, with their user data, by which
// decoders know an encoder's quirks. It goes on past a bad header.
func (p *Parser) readHeaders(data []byte) (config []byte, vop framing.Segment, first error) {
	configAt := -1
	for at, segment := range framing.Headers(data, isVOP) {
		code := segment.Code()
		if isVOP(code) {
			return config, segment, first
		}
		if configAt < 0 && isConfig(code) {
			configAt = at
		}
		err := p.readHeader(segment)
		followsConfig := config != nil && configAt+len(config) == at
		if isLayer(code) && err == nil || code == codeUserData && followsConfig {
			config = data[configAt : at+len(segment)]
		}
		first = cmp.Or(first, err)
	}
	return config, nil, first
}

func (p *Parser) readHeader(segment framing.Segment) error {
	code, body := segment.Code(), segment.Body()
	switch {
	case code <= codeLastObject:
		p.inherited.ObjectID = int(code)
	case isLayer(code):
		l := p.inherited
		l.LayerID, l.version = int(code-codeFirstLayer), max(l.version, 1)
		if err := l.read(body); err != nil {
			return err
		}
		p.layer, p.configured = l, true
	case code == codeSequence && len(body) > 0:
		p.inherited.ProfileLevel = body[0]
	case code == codeVisualObject:
		p.readVisualObject(body)
	case code == codeGroup:
		return p.timeBase.readGroup(body)
	case code == codeUserData && bytes.HasPrefix(body, []byte("DivX")):
		// As in "DivX503b1393p", which Xvid writes too.
		p.timeBase.packed = bytes.HasSuffix(bytes.TrimRight(body, "\x00"), []byte("p"))
	}
	return nil
}

// readVisualObject reads a VisualObject (§6.2.2). All of it has a default, so one
// that is cut short does no harm.
func (p *Parser) readVisualObject(body []byte) {
	const videoID, unspecified = 1, 2
	r := bitio.NewReader(body)
	p.inherited.version, p.inherited.color = 1, sdk.Color{}
	if r.Flag() { // is_visual_object_identifier
		p.inherited.version = r.Int(4)
		r.Skip(3) // visual_object_priority
	}
	if r.Bits(4) != videoID || !r.Flag() { // video_signal_type
		return
	}
	r.Skip(3) // video_format
	c := sdk.Color{FullRange: r.Flag(), Primaries: unspecified, Transfer: unspecified, Matrix: unspecified}
	described := r.Flag()
	if described {
		c.Primaries, c.Transfer, c.Matrix = uint16(r.Bits(8)), uint16(r.Bits(8)), uint16(r.Bits(8))
	}
	if c.Known = (described || c.FullRange) && !r.Failed(); c.Known {
		p.inherited.color = c
	}
}

// readVOP reads a VOP header and advances the time base. It sets Type even on an error.
func (p *Parser) readVOP(body []byte) (VOP, error) {
	r := bitio.NewReader(body)
	s := p.layer.readTimeFields(&r)
	v := VOP{Type: s.vopType, Coded: s.coded}
	if !p.configured {
		return v, sdk.Errorf(sdk.ErrMalformed, "a VOP comes before any video object layer header")
	}
	if !r.Failed() {
		v.Time, v.Placeholder = p.timeBase.advance(s, p.layer.TimeResolution)
	}
	if v.Coded {
		p.layer.readFigures(&r, &v)
	}
	return v, r.Err("the VOP header")
}
