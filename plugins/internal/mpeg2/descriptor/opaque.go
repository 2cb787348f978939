package descriptor

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// An opaque stream keeps all of its signalling in extensions of these types, beside
// one for each of its descriptors.
const (
	// extensionStreamType has the stream_type. A program stream without a map gives none.
	extensionStreamType = "stream-type"
	// programPrefix comes before the tag of a descriptor of the whole program.
	programPrefix = "program-"
)

// ofOldMultiplex are the descriptors that would be false of a new multiplex.
var ofOldMultiplex = []byte{TagCA, TagSystemClock, TagBufferUtilization, TagMaximumBitrate, TagSmoothingBuffer}

// opaqueStream returns the element as a stream of the opaque codec d.
func (e *Entry) opaqueStream(d *codec.Definition, program *Set) sdk.Stream {
	s := sdk.Stream{Source: e.Source(), Kind: d.Kind, Codec: d.Name, Language: languageOf(&e.Set), MaxBitrate: e.Set.MaxBitrate}
	if e.Type != 0 || e.StreamID == 0 {
		s.Extensions = []sdk.Extension{{Family: family, Type: extensionStreamType, Data: []byte{e.Type}, Summary: fmt.Sprintf("0x%02X", e.Type)}}
	}
	if e.StreamID != 0 {
		SetAddress(&s, e.Element)
	}
	keep := func(prefix string, all []Descriptor) {
		for _, d := range all {
			if !slices.Contains(ofOldMultiplex, d.Tag) && !namesSubstream(d) {
				s.Extensions = append(s.Extensions, extensionOf(prefix, d))
			}
		}
	}
	keep("", e.Set.All)
	keep(programPrefix, program.All)
	return s
}

// languageOf is the set's language, or else the first of its subtitles or teletext pages.
func languageOf(set *Set) string {
	for _, d := range set.All {
		if d.Tag == tagDVBSubtitle || d.Tag == tagDVBTeletext {
			return cmp.Or(set.Language, parseLanguage(d.Body))
		}
	}
	return set.Language
}

// SetAddress notes in s where a program stream has it. The zero Element says that it
// is in none.
func SetAddress(s *sdk.Stream, e Element) {
	s.Extensions = slices.DeleteFunc(slices.Clone(s.Extensions), func(x sdk.Extension) bool {
		return x.Family == family && x.Type == codec.ProgramStreamIDType
	})
	if e.StreamID == 0 {
		return
	}
	data := []byte{e.StreamID}
	if e.HasExtension {
		data = append(data, e.Extension)
	}
	s.Extensions = append(s.Extensions, sdk.Extension{Family: family, Type: codec.ProgramStreamIDType, Data: data, Summary: e.Source()})
}

// Origin returns how the input held an opaque stream: with Type if typed, and with
// StreamID if it was a program stream.
func Origin(s *sdk.Stream) (e Element, typed bool) {
	if x := s.FindExtension(family, extensionStreamType); x != nil && len(x.Data) == 1 {
		e.Type, typed = x.Data[0], true
	}
	if x := s.FindExtension(family, codec.ProgramStreamIDType); x != nil && len(x.Data) > 0 {
		e.StreamID, e.HasExtension = x.Data[0], len(x.Data) > 1
		if e.HasExtension {
			e.Extension = x.Data[1]
		}
	}
	return e, typed
}

// opaqueElement is the reverse of opaqueStream, but for the program's descriptors. A
// language that the caller has set overrules that of the descriptor, but not its audio_type.
func opaqueElement(s *sdk.Stream) (Element, error) {
	origin, typed := Origin(s)
	if !typed && origin.StreamID == 0 {
		return Element{}, sdk.Errorf(sdk.ErrUnsupported, "MPEG-2 systems streams cannot hold %s", cmp.Or(string(s.Codec), "a stream of no codec"))
	}
	e := Element{Type: origin.Type}
	all := codec.KeptDescriptors(s)
	set, _ := Parse(appendAll(nil, all)) // A fault is passed on as it came.
	if code := parseLanguage([]byte(s.Language)); code != "" && code != languageOf(&set) {
		isLanguage := func(d Descriptor) bool { return d.Tag == TagLanguage }
		audioType := byte(audioUndefined)
		if i := slices.IndexFunc(all, isLanguage); i >= 0 && len(all[i].Body) > languageSize {
			audioType = all[i].Body[languageSize]
		}
		all, e.Loop = slices.DeleteFunc(all, isLanguage), appendLanguage(nil, code, audioType)
	}
	e.Loop = appendAll(e.Loop, all)
	return e, nil
}

func appendAll(loop []byte, all []Descriptor) []byte {
	for _, d := range all {
		loop = d.Append(loop)
	}
	return loop
}

// ProgramLoop returns the descriptors that the streams need of their program, each once.
// The stream types of Blu-ray hold only in a program that is registered as HDMV.
func ProgramLoop(streams []sdk.Stream, table codec.Table) []byte {
	var all []Descriptor
	add := func(d Descriptor) {
		if !slices.ContainsFunc(all, func(o Descriptor) bool { return o.Tag == d.Tag && bytes.Equal(o.Body, d.Body) }) {
			all = append(all, d)
		}
	}
	for i := range streams {
		s := &streams[i]
		for _, x := range s.Extensions {
			text, ofProgram := strings.CutPrefix(x.Type, programPrefix)
			if tag, err := strconv.ParseUint(text, 0, 8); ofProgram && err == nil && x.Family == family && len(x.Data) <= maxBodySize {
				add(Descriptor{Tag: byte(tag), Body: x.Data})
			}
		}
		if m := &table.Find(s.Codec).MPEG2; slices.Contains(m.BluRayTypes, m.StreamType) && !codec.InProgramStream(s) {
			add(codec.Registration(formatHDMV, nil))
		}
	}
	return appendAll(nil, all)
}

// UnkeptProgramTags returns the tags, as "0xNN", of the program's own descriptors that no
// stream keeps. Only an opaque stream does. It leaves out those that tell only of the
// multiplex or the codecs, and the stock one that muxers write after Blu-ray's registration.
func UnkeptProgramTags(entries []Entry) (tags []string) {
	if len(entries) == 0 || slices.ContainsFunc(entries, func(e Entry) bool { return e.Codec.IsOpaque() }) {
		return nil
	}
	const tagCopyControl, stockCopyControl = 0x88, "\x0F\xFF\xFC\xFC"
	for _, x := range entries[0].Fallback.Extensions {
		text, ofProgram := strings.CutPrefix(x.Type, programPrefix)
		tag, _ := strconv.ParseUint(text, 0, 8)
		d := Descriptor{Tag: byte(tag), Body: x.Data}
		if ofProgram && !slices.Contains(notKept, d.Tag) && !describesHEVC(d) && (d.Tag != tagCopyControl || string(d.Body) != stockCopyControl) {
			tags = append(tags, text)
		}
	}
	return tags
}

// MayHoldSections reports whether the stream_type of s leaves it open that it is sent
// as sections (ISO/IEC 13818-1 §2.4.4.10) rather than as PES packets.
func MayHoldSections(s *sdk.Stream) bool {
	origin, typed := Origin(s)
	return typed && origin.Type != TypePrivatePES && origin.Type != typeMetadataPES && s.Kind == sdk.KindData
}

// HoldsSections reports whether the stream_type of s says that it is sent as sections.
func HoldsSections(s *sdk.Stream) bool {
	origin, _ := Origin(s)
	return MayHoldSections(s) && slices.Contains(sectionTypes, origin.Type)
}

// IsTeletext reports whether the PES packets of s have the fixed header size of teletext.
func IsTeletext(s *sdk.Stream) bool { return s.Codec == teletext || s.Codec == vbi }

// A program stream map cannot name a sub-stream of private stream 1. Readers count AC-3
// off by its stream_type. Other sub-streams have none, so our maps give them the type of
// private data, and a registration descriptor of our own with their number.
const formatSubstream = "vc4k"

func namesSubstream(d Descriptor) bool {
	return d.Tag == TagRegistration && len(d.Body) == formatSize+1 && string(d.Body[:formatSize]) == formatSubstream
}

// NameSubstream makes e the entry of a map for the sub-stream in its Extension.
func (e *Element) NameSubstream() {
	e.Type, e.Loop = TypePrivatePES, appendRegistration(e.Loop, formatSubstream, []byte{e.Extension})
}

// Substream returns the number that NameSubstream has put in a loop.
func (s *Set) Substream() (number byte, ok bool) {
	if i := slices.IndexFunc(s.All, namesSubstream); i >= 0 {
		return s.All[i].Body[formatSize], true
	}
	return 0, false
}

// Unmapped returns what an element of a program stream that no map describes is likely to hold.
func Unmapped(element Element, table codec.Table) Entry {
	return *newEntry(element, new(Set), table)
}

// identifyAddress goes by an element's stream_id and sub-stream alone. The fallback is
// for a payload that proves to be something else.
func identifyAddress(e *Element, table codec.Table) (d, fallback *codec.Definition) {
	unknown := data("private-data")
	switch kind := pes.KindOf(e.StreamID); {
	case kind == sdk.KindVideo:
		d, unknown = table.ByStreamType(TypeMPEG2Video), video("unknown-video")
	case kind == sdk.KindAudio:
		d, unknown = table.ByStreamType(TypeMPEG1Audio), audio("unknown-audio")
	case e.HasExtension:
		d = table.BySubID(e.StreamID, e.Extension)
		if sub := pes.FindSubstream(e.Extension); sub != nil && e.StreamID == pes.IDPrivate1 && table.Find(sub.Codec).IsOpaque() {
			unknown = content{sub.Kind, sub.Codec}
		}
	}
	fallback = opaque(unknown)
	return cmp.Or(d, fallback), fallback
}
