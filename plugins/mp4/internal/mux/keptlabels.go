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

// keptLabels turns the labels of a carried track's samples back into the boxes of a
// sample table or a track fragment.
type keptLabels struct {
	// inFragment says that the boxes are a track fragment's, whose sample flags take the
	// place of sdtp.
	inFragment   bool
	dependencies []byte
	groups       []keptGroup
	subs         []keptSubs
	descriptions []keptDescriptions
}

// keptGroup is an sbgp box, and listed the number of samples in it.
type keptGroup struct {
	key     uint64
	members runs
	listed  int
}

// keptSubs is a subs box. last is the number of the last sample in it.
type keptSubs struct {
	flags, count uint32
	last         int
	entries      []byte
}

// keptDescriptions is an sgpd box: the input's body if it had one, and the entries that
// came with samples.
type keptDescriptions struct {
	name  string
	body  []byte
	given [][]byte
	added groupDescriptions
}

// describe takes the sgpd boxes of the input's sample table.
func (k *keptLabels) describe(boxes []byte) {
	for name, body := range opaque.Boxes(boxes) {
		if name == "sgpd" && len(body) >= 8 {
			given, _ := structure.GroupEntries(nil, body)
			k.descriptions = append(k.descriptions, keptDescriptions{name: string(body[4:8]), body: body, given: given})
		}
	}
}

// add enters the labels of the sample with a number, counted from 1.
func (k *keptLabels) add(number int, row []byte) (err error) {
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

func (k *keptLabels) addToGroup(number int, l *opaque.Label) error {
	at := slices.IndexFunc(k.groups, func(g keptGroup) bool { return g.key == l.Key })
	if at < 0 {
		at, k.groups = len(k.groups), append(k.groups, keptGroup{key: l.Key})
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
		if index += uint32(len(d.given)); k.inFragment {
			index += iso.FragmentLocal
		}
	}
	g.members.addMany(0, uint32(number-1-g.listed))
	g.members.add(index)
	g.listed = number
	return nil
}

func groupingType(key uint64) string { return string(appendWords(nil, uint32(key>>32))) }

func (k *keptLabels) descriptionsOf(name string) *keptDescriptions {
	at := slices.IndexFunc(k.descriptions, func(d keptDescriptions) bool { return d.name == name })
	if at < 0 {
		at, k.descriptions = len(k.descriptions), append(k.descriptions, keptDescriptions{name: name})
	}
	return &k.descriptions[at]
}

func (k *keptLabels) addSubs(number int, l *opaque.Label) error {
	const flagsMask = 1<<24 - 1
	if l.Value > math.MaxUint16 || len(l.Data) != int(l.Value)*opaque.SubSampleSize {
		return sdk.Errorf(sdk.ErrInvalid, "the sample's label has %d bytes for %d sub-samples", len(l.Data), l.Value)
	}
	flags := uint32(l.Key & flagsMask)
	at := slices.IndexFunc(k.subs, func(s keptSubs) bool { return s.flags == flags })
	if at < 0 {
		at, k.subs = len(k.subs), append(k.subs, keptSubs{flags: flags})
	}
	if s := &k.subs[at]; s.last < number {
		s.entries = append(binary.BigEndian.AppendUint16(appendWords(s.entries, uint32(number-s.last)), uint16(l.Value)), l.Data...)
		s.count, s.last = s.count+1, number
	}
	return nil
}

func (k *keptLabels) isEmpty() bool { return len(k.groups)+len(k.subs) == 0 }

// append appends the boxes, for so many samples.
func (k *keptLabels) append(dst []byte, samples int) []byte {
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
			dst = appendGroupDescriptions(dst, d.name, slices.Concat(d.given, d.added.entries))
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
