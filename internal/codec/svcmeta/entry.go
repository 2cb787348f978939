package svcmeta

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"github.com/vc4kit/vc4kit/sdk"
)

// Config is the svmC box (§D.3.2):
//
//	version 8 | flags 24
//	sample_statement_type 8 | default_statement_type 8 | default_statement_length 8
//	entry_count 8 | for each: statement_type 8, then a URI that ends with 0
//	one statement, which the 2022 edition lacks
type Config struct {
	// SampleType is the type of the statement whose body each sample is.
	SampleType Type
	// defaults are for the statements that a sample holds directly.
	defaults   defaults
	Namespaces []Namespace
	// Overall is true of every sample.
	Overall Statement
}

// Namespace gives a user's type of statement its meaning.
type Namespace struct {
	Type Type
	URI  string
}

const (
	fullBoxSize   = 4
	boxHeaderSize = 8
)

// ParseConfig reads the body of an svmC box, and borrows from it.
func ParseConfig(body []byte) (c Config, err error) {
	const fixedSize = fullBoxSize + 4
	if len(body) < fixedSize {
		return c, malformed("svmC box of %d bytes ends before its fields do", len(body))
	}
	if body[0] != 0 {
		return c, sdk.Errorf(sdk.ErrUnsupported, "svmC box has the unknown version %d", body[0])
	}
	fields, rest := body[fullBoxSize:], body[fixedSize:]
	c.SampleType, c.defaults = Type(fields[0]), defaults{Type(fields[1]), fields[2]}
	for range fields[3] {
		uri, after, whole := bytes.Cut(rest[min(1, len(rest)):], []byte{0})
		if !whole {
			return c, malformed("svmC box of %d bytes ends before its fields do", len(body))
		}
		c.Namespaces, rest = append(c.Namespaces, Namespace{Type(rest[0]), string(uri)}), after
	}
	if len(rest) > 0 {
		c.Overall, _, err = new(parser).cut(rest, defaults{}, 0)
	}
	return c, err
}

// appendBody appends the body of the svmC box.
func (c *Config) appendBody(dst []byte) []byte {
	dst = append(dst, 0, 0, 0, 0, byte(c.SampleType), byte(c.defaults.kind), c.defaults.length, byte(len(c.Namespaces)))
	for _, n := range c.Namespaces {
		dst = append(append(append(dst, byte(n.Type)), n.URI...), 0)
	}
	if written, ok := c.Overall.append(dst, defaults{}); ok {
		return written
	}
	return append(dst, byte(Empty))
}

// String shows the box in one line.
func (c Config) String() string {
	text := []string{fmt.Sprintf("each sample is a %s", c.SampleType)}
	if c.defaults.kind != Empty {
		text[0] += fmt.Sprintf(" of %s statements", c.defaults.kind)
	}
	if c.defaults.length > 0 {
		text[0] += fmt.Sprintf(", %d bytes each", c.defaults.length)
	}
	for _, n := range c.Namespaces {
		text = append(text, fmt.Sprintf("type %d is %q", uint8(n.Type), n.URI))
	}
	if c.Overall.Type != Empty {
		text = append(text, fmt.Sprintf("of every sample: %s", c.Overall))
	}
	return strings.Join(text, "; ")
}

// Parse reads a sample as the one statement whose body it is, and borrows from it.
func (c *Config) Parse(sample []byte) (Statement, error) {
	kind := c.SampleType
	if !kind.holdsStatements() { // A sample is a collection all the same (§D.3.2).
		kind = Group
	}
	return new(parser).body(kind, sample, c.defaults, 0)
}

// Entry is the boxes of a svcM sample entry (§D.3), which are the Config of a
// stream of metadata.
type Entry struct {
	Config
	// Methods counts the priority assignment methods that an svcP box names. It is
	// negative without one.
	Methods int
	// Layers is the qlif box. It is nil without one.
	Layers []LayerInfo
	// others are the boxes apart from svmC and qlif, with their headers.
	others []byte
}

// LayerInfo is what qlif says of the stream up to one priority layer:
//
//	pr_layer 8 | profile_idc 8, constraint flags 8, level_idc 8 | max_bitrate 32 | avg_bitrate 32
type LayerInfo struct {
	ID           uint8
	ProfileLevel [3]byte
	// MaxRate, in any one second, and AvgRate are in kbit/s.
	MaxRate, AvgRate uint32
}

const layerInfoSize = 12

// ParseEntry reads the boxes of a sample entry. It keeps a copy of them.
func ParseEntry(boxes []byte) (*Entry, error) {
	e, configured := &Entry{Methods: -1}, false
	for boxes = bytes.Clone(boxes); len(boxes) >= boxHeaderSize; {
		size, headerSize := boxSize(boxes)
		if size < headerSize || size > uint64(len(boxes)) {
			return nil, malformed("%q box claims %d bytes where %d are left", boxes[4:boxHeaderSize], size, len(boxes))
		}
		var err error
		switch name, body := string(boxes[4:boxHeaderSize]), boxes[headerSize:size]; name {
		case "svmC":
			e.Config, err = ParseConfig(body)
			configured = true
		case "qlif":
			e.Layers, err = parseLayers(body)
		default:
			if name == "svcP" && len(body) > 0 {
				e.Methods = int(body[0])
			}
			e.others = appendBox(e.others, name, body)
		}
		if err != nil {
			return nil, err
		}
		boxes = boxes[size:]
	}
	if !configured {
		return nil, malformed("the sample entry has no svmC box")
	}
	return e, nil
}

// boxSize returns the size of the first box and of its header. A size of 1 says that one
// of 64 bits follows the type, and 0 that the box is the last (ISO/IEC 14496-12 §4.2).
func boxSize(boxes []byte) (size, headerSize uint64) {
	const longHeaderSize = boxHeaderSize + 8
	switch size = number(boxes[:4]); {
	case size == 0:
		return uint64(len(boxes)), boxHeaderSize
	case size == 1 && len(boxes) >= longHeaderSize:
		return number(boxes[boxHeaderSize:longHeaderSize]), longHeaderSize
	}
	return size, boxHeaderSize
}

func parseLayers(body []byte) ([]LayerInfo, error) {
	if len(body) == 0 || len(body) < 1+layerInfoSize*int(body[0]) {
		return nil, malformed("qlif box of %d bytes ends before its fields do", len(body))
	}
	layers := make([]LayerInfo, body[0])
	for i := range layers {
		fields := body[1+layerInfoSize*i:]
		layers[i] = LayerInfo{fields[0], [3]byte(fields[1:]), binary.BigEndian.Uint32(fields[4:]), binary.BigEndian.Uint32(fields[8:])}
	}
	return layers, nil
}

// Append appends the boxes, in the order of §D.3.2.
func (e *Entry) Append(dst []byte) []byte {
	dst = append(appendBox(dst, "svmC", e.appendBody(nil)), e.others...)
	if e.Layers == nil {
		return dst
	}
	body := []byte{byte(len(e.Layers))}
	for _, l := range e.Layers {
		body = append(append(body, l.ID), l.ProfileLevel[:]...)
		body = binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(body, l.MaxRate), l.AvgRate)
	}
	return appendBox(dst, "qlif", body)
}

func appendBox(dst []byte, name string, body []byte) []byte {
	return append(append(binary.BigEndian.AppendUint32(dst, uint32(boxHeaderSize+len(body))), name...), body...)
}

// Check reports what the entry itself gets wrong.
func (e *Entry) Check(report Report) {
	for i, n := range e.Namespaces {
		if !n.Type.IsUser() || slices.ContainsFunc(e.Namespaces[:i], func(o Namespace) bool { return o.Type == n.Type }) {
			report.faultf("statement-namespace", "D.3.3", "svmC gives a URI to type %d, which is no user's type or has one already", uint8(n.Type))
		}
	}
	for i, l := range e.Layers {
		if slices.ContainsFunc(e.Layers[:i], func(o LayerInfo) bool { return o.ID == l.ID }) {
			report.faultf("priority-layer", "D.3.3", "qlif lists priority layer %d twice", l.ID)
		}
	}
}
