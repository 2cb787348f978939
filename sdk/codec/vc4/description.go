package vc4

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/vc4kit/vc4kit/sdk"
)

// descriptionVersion is the one version of the JSON form.
const descriptionVersion = 1

// layerKey ties a key of a layer's object to its field.
type layerKey struct {
	name  string
	field any
}

func layerKeys(l *sdk.LayerFacts) []layerKey {
	b := &l.Buffering
	return []layerKey{
		{"id", &l.ID}, {"ref", &l.Ref}, {"scalability", &l.Scalability},
		{"profile", &l.Profile}, {"level", &l.Level},
		{"width", &l.Width}, {"height", &l.Height}, {"frame_rate", &l.FrameRate}, {"fields", &l.Fields},
		{"min_quality", &l.MinQuality}, {"max_quality", &l.MaxQuality}, {"gop", &l.GOP},
		{"rmax", &b.LevelRate}, {"bmax", &b.LevelSize}, {"hrd_rate", &b.Rate}, {"hrd_buffer_size", &b.Size},
		{"cbr", &b.ConstantRate}, {"variable_delay", &b.VariableDelay},
	}
}

var segmentKinds = []sdk.SegmentKind{
	sdk.SegmentSequence, sdk.SegmentFrame, sdk.SegmentField, sdk.SegmentSlice, sdk.SegmentUserData, sdk.SegmentEndOfSequence,
}

func kindKey(k sdk.SegmentKind) string { return strings.ReplaceAll(k.String(), "-", "_") }

// ParseDescription reads and validates the JSON form of a layer description, in
// UTF-8 or UTF-16, with or without a byte order mark. An error is of the class
// [sdk.ErrInvalid], and names the line and the field.
func ParseDescription(data []byte) (*sdk.LayerDescription, error) {
	text, err := toUTF8(data)
	if err != nil {
		return nil, err
	}
	doc := newDocument(text)
	root, err := doc.root()
	if err != nil {
		return nil, err
	}
	d := &sdk.LayerDescription{}
	if err = readDescription(d, root); err == nil {
		err = ValidateDescription(d)
	}
	if err != nil {
		return nil, doc.locate(err)
	}
	return d, nil
}

// MarshalDescription returns the JSON form of d. Every key of each layer is there,
// as null where d says nothing, so that the result can be filled in.
func MarshalDescription(d *sdk.LayerDescription) ([]byte, error) {
	if d == nil {
		d = &sdk.LayerDescription{}
	}
	if err := ValidateDescription(d); err != nil {
		return nil, err
	}
	var layers, codes []string
	for i := range d.Layers {
		var members []string
		for _, key := range layerKeys(&d.Layers[i]) {
			members = append(members, fmt.Sprintf("%q: %s", key.name, formatField(key.field)))
		}
		layers = append(layers, block("{", members, "}"))
	}
	members := []string{fmt.Sprintf(`"version": %d`, descriptionVersion), `"layers": ` + block("[", layers, "]")}
	for _, kind := range segmentKinds {
		var suffixes []string
		for _, suffix := range slices.Sorted(maps.Keys(d.StartCodes)) {
			if d.StartCodes[suffix] == kind {
				suffixes = append(suffixes, fmt.Sprintf(`"0x%02X"`, suffix))
			}
		}
		if len(suffixes) > 0 {
			codes = append(codes, fmt.Sprintf("%q: [%s]", kindKey(kind), strings.Join(suffixes, ", ")))
		}
	}
	if len(codes) > 0 {
		members = append(members, `"start_codes": `+block("{", codes, "}"))
	}
	if len(d.PacketOrder) > 0 {
		members = append(members, `"packet_order": `+strings.ReplaceAll(fmt.Sprint(d.PacketOrder), " ", ", "))
	}
	return []byte(block("{", members, "}") + "\n"), nil
}

// block lays out an object or a list, one indented item a line.
func block(opener string, items []string, closer string) string {
	if len(items) == 0 {
		return opener + closer
	}
	return opener + strings.ReplaceAll("\n"+strings.Join(items, ",\n"), "\n", "\n  ") + "\n" + closer
}

func readDescription(d *sdk.LayerDescription, root *node) error {
	if !root.isObject() {
		return root.want(`an object with the key "layers"`)
	}
	// The version comes first: a later one may have keys that this one lacks.
	for _, n := range root.children {
		if version, _ := readInteger[int](n); n.key == "version" && version != descriptionVersion {
			return n.want(fmt.Sprintf("the number %d, the only version that this release reads", descriptionVersion))
		}
	}
	for _, n := range root.children {
		var err error
		switch n.key {
		case "version":
		case "layers":
			err = readLayers(d, n)
		case "start_codes":
			err = readStartCodes(d, n)
		case "packet_order":
			err = readPacketOrder(d, n)
		default:
			err = unknownKey(n, []string{"version", "layers", "start_codes", "packet_order"})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func unknownKey(n *node, known []string) error {
	return invalid(n.path, "unknown key %q; the keys here are %s", n.key, strings.Join(known, ", "))
}

func readLayers(d *sdk.LayerDescription, list *node) error {
	if !list.isList() {
		return list.want("a list of layers")
	}
	for _, object := range list.children {
		if !object.isObject() {
			return object.want("an object")
		}
		var l sdk.LayerFacts
		keys := layerKeys(&l)
		var names []string
		for _, key := range keys {
			names = append(names, key.name)
		}
		for _, n := range object.children {
			i := slices.Index(names, n.key)
			if i < 0 {
				return unknownKey(n, names)
			}
			if err := readField(keys[i].field, n); err != nil {
				return err
			}
		}
		if !slices.ContainsFunc(object.children, func(n *node) bool { return n.key == "id" }) {
			return invalid(object.path, `the key "id" is missing`)
		}
		d.Layers = append(d.Layers, l)
	}
	return nil
}

func readPacketOrder(d *sdk.LayerDescription, list *node) error {
	if list.value != nil && !list.isList() {
		return list.want("a list of layer ids")
	}
	for _, n := range list.children {
		id, err := readInteger[int](n)
		if err != nil {
			return err
		}
		d.PacketOrder = append(d.PacketOrder, id)
	}
	return nil
}

func readStartCodes(d *sdk.LayerDescription, object *node) error {
	if object.value == nil {
		return nil
	}
	if !object.isObject() {
		return object.want("an object")
	}
	var names []string
	for _, kind := range segmentKinds {
		names = append(names, kindKey(kind))
	}
	d.StartCodes = map[byte]sdk.SegmentKind{}
	for _, n := range object.children {
		i := slices.Index(names, n.key)
		if i < 0 {
			return unknownKey(n, names)
		}
		items := []*node{n}
		if n.isList() {
			items = n.children
		}
		for _, item := range items {
			suffix, err := readSuffix(item)
			if err != nil {
				return err
			}
			if kind, taken := d.StartCodes[suffix]; taken {
				return invalid(item.path, "suffix 0x%02X is already listed under %s", suffix, kindKey(kind))
			}
			d.StartCodes[suffix] = segmentKinds[i]
		}
	}
	return nil
}
