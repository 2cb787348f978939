package mux

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
	structure "github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/opaque"
	"github.com/vc4kit/vc4kit/sdk"
)

// carriedLabels turns the labels of a carried track's samples back into the boxes of a
// sample table or a track fragment.
type carriedLabels struct {
	// inFragment says that the boxes are a track fragment's, whose sample flags take the
	// place of sdtp.
	inFragment bool
	// dependencies is sdtp, a byte for each sample up to the last that has one.
	dependencies []byte
	groups       []carriedGroup
	subs         []carriedSubs
	descriptions []carriedDescriptions
}

// carriedGroup is an sbgp box.
type carriedGroup struct {
	// key is the grouping_type in the upper half, and its parameter in the lower.
	key uint64
	// members gives each sample its group_description_index.
	members runLengths
	// listed is the number of samples in members.
	listed int
}

// carriedSubs is a subs box.
type carriedSubs struct {
	// flags tell the subs boxes of a track apart.
	flags uint32
	// count is the number of entries.
	count uint32
	// last is the number of the last entry's sample, from 1.
	last int
	// entries are coded as in version 1.
	entries []byte
}

// carriedDescriptions is an sgpd box.
type carriedDescriptions struct {
	// name is the grouping_type.
	name string
	// body is that of the box in the input's sample table, or nil.
	body []byte
	// fromInput is the entries in body.
	fromInput [][]byte
	// added is the entries that came with samples. They follow the others.
	added groupDescriptions
}

// addDescriptions takes the sgpd boxes of the input's sample table.
func (k *carriedLabels) addDescriptions(boxes []byte) {
	for name, body := range opaque.Boxes(boxes) {
		if name == "sgpd" && len(body) >= 8 {
			given, _ := structure.GroupEntries(nil, body)
			k.descriptions = append(k.descriptions, carriedDescriptions{name: string(body[4:8]), body: body, fromInput: given})
		}
	}
}

// add enters the labels of the sample with a number, counted from 1.
func (k *carriedLabels) add(number int, row []byte) (err error) {
	for l, rest, ok := opaque.CutLabel(row); ok && err == nil; l, rest, ok = opaque.CutLabel(rest) {
		switch {
		case l.Type == opaque.DependencyLabel && !k.inFragment && len(k.dependencies) < number:
			k.dependencies = append(append(k.dependencies, make([]byte, number-1-len(k.dependencies))...), byte(l.Value))
		case l.Type == opaque.GroupLabel:
			err = k.addToGroup(number, &l)
		case l.Type == opaque.SubSampleLabel:
			err = k.addSubs(number, &l)
		}
		if len(k.groups)+len(k.subs) > opaque.MaxLabelBoxes {
			return sdk.Errorf(sdk.ErrLimit, "the samples have more than %d kinds of group and sub-sample", opaque.MaxLabelBoxes)
		}
	}
	return err
}

func (k *carriedLabels) addToGroup(number int, l *opaque.Label) error {
	at := slices.IndexFunc(k.groups, func(g carriedGroup) bool { return g.key == l.Key })
	if at < 0 {
		at, k.groups = len(k.groups), append(k.groups, carriedGroup{key: l.Key})
	}
	g, index := &k.groups[at], l.Value
	if g.listed == number {
		return nil
	}
	if l.IsLocal() {
		d := k.descriptionsOf(groupingType(l.Key))
		if index = d.added.intern(l.Data); index == 0 {
			return sdk.Errorf(sdk.ErrLimit, "the samples are in more than %d different %q groups; write fragments", maxGroupDescriptions, d.name)
		}
		if index += uint32(len(d.fromInput)); k.inFragment {
			index += iso.FragmentLocal
		}
	}
	g.members.addMany(0, uint32(number-1-g.listed))
	g.members.add(index)
	g.listed = number
	return nil
}

func groupingType(key uint64) string { return string(appendWords(nil, uint32(key>>32))) }

func (k *carriedLabels) descriptionsOf(name string) *carriedDescriptions {
	at := slices.IndexFunc(k.descriptions, func(d carriedDescriptions) bool { return d.name == name })
	if at < 0 {
		at, k.descriptions = len(k.descriptions), append(k.descriptions, carriedDescriptions{name: name})
	}
	return &k.descriptions[at]
}

func (k *carriedLabels) addSubs(number int, l *opaque.Label) error {
	const flagsMask = 1<<24 - 1
	if l.Value > math.MaxUint16 || len(l.Data) != int(l.Value)*opaque.SubSampleSize {
		return sdk.Errorf(sdk.ErrInvalid, "the sample's label has %d bytes for %d sub-samples", len(l.Data), l.Value)
	}
	flags := uint32(l.Key & flagsMask)
	at := slices.IndexFunc(k.subs, func(s carriedSubs) bool { return s.flags == flags })
	if at < 0 {
		at, k.subs = len(k.subs), append(k.subs, carriedSubs{flags: flags})
	}
	if s := &k.subs[at]; s.last < number {
		s.entries = append(binary.BigEndian.AppendUint16(appendWords(s.entries, uint32(number-s.last)), uint16(l.Value)), l.Data...)
		s.count, s.last = s.count+1, number
	}
	return nil
}

func (k *carriedLabels) isEmpty() bool { return len(k.groups)+len(k.subs) == 0 }

// append appends the boxes, for so many samples.
func (k *carriedLabels) append(dst []byte, samples int) []byte {
	var start int
	if len(k.dependencies) > 0 {
		dst, start = box.BeginFull(dst, "sdtp", 0, 0)
		dst = box.End(append(append(dst, k.dependencies...), make([]byte, samples-len(k.dependencies))...), start)
	}
	for _, s := range k.subs {
		dst, start = box.BeginFull(dst, "subs", 1, s.flags)
		dst = box.End(append(appendWords(dst, s.count), s.entries...), start)
	}
	for _, d := range k.descriptions {
		if len(d.added.entries) == 0 {
			dst = box.AppendRaw(dst, "sgpd", d.body)
		} else {
			dst = appendGroupDescriptions(dst, d.name, slices.Concat(d.fromInput, d.added.entries))
		}
	}
	for _, g := range k.groups {
		if parameter := uint32(g.key); parameter != 0 {
			dst, start = box.BeginFull(dst, "sbgp", 1, 0)
			dst = appendWords(dst, uint32(g.key>>32), parameter)
		} else {
			dst, start = box.BeginFull(dst, "sbgp", 0, 0)
			dst = appendWords(dst, uint32(g.key>>32))
		}
		dst = box.End(g.members.append(dst), start)
	}
	return dst
}
