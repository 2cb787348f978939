package svcmeta

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

// Type is a statement_type (§D.5).
type Type uint8

// The types that the standard defines.
const (
	Empty             Type = 0
	ItemLength        Type = 1
	Aggregator        Type = 2
	Extractor         Type = 3
	OverridePriority  Type = 4
	PriorityRange     Type = 5
	DTQRange          Type = 6
	ROI               Type = 7
	ScalabilityInfo   Type = 8
	SwitchingDistance Type = 9
	PriorityLayer     Type = 10

	Group         Type = 192
	Sequence      Type = 193
	FixedSequence Type = 194
	InlineGroup   Type = 195
)

// The ranges of types that are free for users (§D.1), and the first whose length
// takes four bytes.
const (
	firstShortUser Type = 96
	firstLong      Type = 192
	firstLongUser  Type = 224
)

// The limits of one sample. The standard sets none.
const (
	maxDepth      = 16
	maxStatements = 1 << 16
)

// bodySizes has the sizes that the body of a statement may have. One that gives
// scalability information may stop short, as §D.3.1 shows for NAL unit headers.
var bodySizes = map[Type][]int{
	ItemLength: {1, 2, 4}, Aggregator: {0}, Extractor: {0}, OverridePriority: {2}, PriorityRange: {2},
	DTQRange: {4}, ROI: {5}, ScalabilityInfo: {1, 2, 3, 4}, SwitchingDistance: {2}, PriorityLayer: {1},
}

// IsUser reports whether t gets its meaning from a URI in the sample entry.
func (t Type) IsUser() bool { return t >= firstShortUser && t < firstLong || t >= firstLongUser }

func (t Type) isReserved() bool { return t > PriorityLayer && !t.IsUser() && !t.holdsStatements() }

func (t Type) holdsStatements() bool { return t >= Group && t <= InlineGroup }

// Statement is one node of the tree (§D.3.2). Either of its first two fields is
// absent where a default stands in, and the empty statement has no length:
//
//	type 8 | length 8, or 32 from type 192 on | body
//
// The body of a group or sequence is statements. Two types lead them with fields:
//
//	FixedSequence: type 8 | length 8 | the bodies alone
//	InlineGroup:   count 8 | statements
type Statement struct {
	Type Type
	// Body is that of a type which holds no statements. Parsing borrows it.
	Body []byte
	// Children are the statements that a group or sequence holds.
	Children []Statement
	// Count is how many items an inline group is about.
	Count int
}

// defaults are a type and a length that statements have without coding them. A zero field is
// no default, and is then coded.
type defaults struct {
	kind   Type
	length uint8
}

func malformed(format string, args ...any) error {
	return sdk.Errorf(sdk.ErrMalformed, format, args...)
}

// parser reads the statements of one sample.
type parser struct{ count int }

// list reads statements up to the end of data.
func (p *parser) list(data []byte, d defaults, depth int) (list []Statement, err error) {
	for len(data) > 0 {
		var s Statement
		if s, data, err = p.cut(data, d, depth); err != nil {
			return nil, err
		}
		list = append(list, s)
	}
	return list, nil
}

// cut splits the first statement off data, which is not empty.
func (p *parser) cut(data []byte, d defaults, depth int) (s Statement, rest []byte, err error) {
	if p.count++; p.count > maxStatements {
		return s, nil, sdk.Errorf(sdk.ErrLimit, "there are more than %d statements", maxStatements)
	}
	kind, length := d.kind, uint64(d.length)
	if kind == Empty {
		kind, data = Type(data[0]), data[1:]
	}
	if length == 0 {
		size := lengthSize(kind)
		if len(data) < size {
			return s, nil, malformed("a statement of type %d ends inside its length", kind)
		}
		length, data = number(data[:size]), data[size:]
	}
	if length > uint64(len(data)) {
		return s, nil, malformed("a statement of type %d claims %d bytes where %d are left", kind, length, len(data))
	}
	s, err = p.body(kind, data[:length], defaults{}, depth)
	return s, data[length:], err
}

// body reads a statement whose type and extent are known. d is for its children.
func (p *parser) body(kind Type, body []byte, d defaults, depth int) (s Statement, err error) {
	s.Type = kind
	switch sizes, defined := bodySizes[kind]; {
	case defined && !slices.Contains(sizes, len(body)):
		return s, malformed("a statement of type %d (%[1]s) has a body of %d bytes", kind, len(body))
	case !kind.holdsStatements():
		s.Body = body
		return s, nil
	case depth == maxDepth:
		return s, sdk.Errorf(sdk.ErrLimit, "statements nest more than %d deep", maxDepth)
	case kind == InlineGroup:
		if len(body) == 0 {
			return s, malformed("an inline group lacks its count")
		}
		s.Count, body = int(body[0]), body[1:]
	case kind == FixedSequence:
		if len(body) < 2 || body[1] == 0 {
			return s, malformed("a sequence of fixed statements lacks its type, or a length above 0")
		}
		d, body = defaults{Type(body[0]), body[1]}, body[2:]
	}
	s.Children, err = p.list(body, d, depth+1)
	return s, err
}

func lengthSize(t Type) int {
	switch {
	case t >= firstLong:
		return 4
	case t == Empty:
		return 0
	}
	return 1
}

// number reads a big-endian number of any size.
func number(field []byte) (n uint64) {
	for _, b := range field {
		n = n<<8 | uint64(b)
	}
	return n
}

// append appends s without the fields that d gives. It reports false if s is not
// as d says.
func (s *Statement) append(dst []byte, d defaults) (_ []byte, ok bool) {
	if d.kind == Empty {
		dst = append(dst, byte(s.Type))
	} else if d.kind != s.Type {
		return dst, false
	}
	size := 0
	if d.length == 0 {
		size = lengthSize(s.Type)
	}
	at := len(dst)
	dst, ok = s.appendBody(append(dst, make([]byte, size)...), defaults{})
	switch length := len(dst) - at - size; size {
	case 0:
		ok = ok && length == int(d.length)
	case 1:
		dst[at], ok = byte(length), ok && length <= math.MaxUint8
	default:
		binary.BigEndian.PutUint32(dst[at:], uint32(length))
	}
	return dst, ok
}

// appendBody appends the body of s, where d is for its children.
func (s *Statement) appendBody(dst []byte, d defaults) (_ []byte, ok bool) {
	switch s.Type {
	case Empty:
	case Group, Sequence:
	case InlineGroup:
		dst = append(dst, byte(s.Count))
	case FixedSequence:
		if d, ok = commonForm(s.Children); !ok {
			return dst, false
		}
		dst = append(dst, byte(d.kind), d.length)
	default:
		return append(dst, s.Body...), true
	}
	for i := range s.Children {
		if dst, ok = s.Children[i].append(dst, d); !ok {
			return dst, false
		}
	}
	return dst, true
}

// commonForm returns the type and length that all of the statements have, if a
// sequence of fixed statements can hold them.
func commonForm(list []Statement) (d defaults, ok bool) {
	if len(list) == 0 || list[0].Type == Empty || len(list[0].Body) == 0 || len(list[0].Body) > math.MaxUint8 {
		return d, false
	}
	d = defaults{list[0].Type, uint8(len(list[0].Body))}
	return d, !slices.ContainsFunc(list, func(s Statement) bool { return s.Type != d.kind || len(s.Body) != int(d.length) })
}
