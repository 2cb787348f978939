package box

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/abema/go-mp4"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
	"github.com/vc4kit/vc4kit/sdk"
)

// HeaderSize is the size of a box's length and type.
const HeaderSize = iso.HeaderSize

// Family is the [sdk.Extension] family of boxes.
const Family = "mp4"

// ours is a go-mp4 context that no file gives rise to. go-mp4 has one registry of boxes for
// the whole program, and those defined for this context alone are invisible to its other users.
var ours = mp4.Context{QuickTimeKeysMetaEntryCount: math.MinInt32 + 2058}

func isOurs(c mp4.Context) bool { return c == ours }

func init() {
	mp4.AddBoxDefEx(&LayerInfo{}, isOurs, 0)
	for _, b := range []mp4.IBox{
		&VC4Specific{}, &VC4BitRate{}, &LayerFacts{},
		&TierInfo{}, &TierBitRate{}, &PriorityRange{}, &DependencyRange{}, &TierDependency{},
		&InitialParameterSets{}, &rectRegion{}, &buffering{}, &regionsOfInterest{}, &transcoding{},
		&priorityAssignment{}, &qualityLayers{},
	} {
		mp4.AddBoxDefEx(b, isOurs)
	}
	for _, name := range []string{"avc1", "avc2", "avc3", "svc1", "mp4v", "vc-1", "vc-4"} {
		mp4.AddAnyTypeBoxDefEx(&mp4.VisualSampleEntry{}, mp4.StrToBoxType(name), isOurs)
	}
}

// counter is a box with count fields, which writing sets from its lists.
type counter interface{ setCounts() }

// Parse fills b from the body of its box. Bytes after the last field are left.
func Parse(body []byte, b mp4.IBox) error {
	_, err := mp4.Unmarshal(bytes.NewReader(body), uint64(len(body)), b, ours)
	switch {
	case errors.Is(err, mp4.ErrUnsupportedBoxVersion):
		return sdk.Errorf(sdk.ErrUnsupported, "%s box has the unknown version %d", b.GetType(), b.GetVersion())
	case err != nil:
		return tooShort(b.GetType().String()+" box", body)
	}
	return nil
}

func tooShort(what string, body []byte) error {
	return sdk.Errorf(sdk.ErrMalformed, "%s of %d bytes ends before its fields do", what, len(body))
}

// Append appends b, which is one of our boxes or of go-mp4's, with its header.
func Append(dst []byte, b mp4.IBox) []byte {
	dst, start := Open(dst, b)
	return End(dst, start)
}

// Open is Append for a box that has children. [End] closes it.
func Open(dst []byte, b mp4.IBox) (out []byte, start int) {
	if c, ok := b.(counter); ok {
		c.setCounts()
	}
	name := b.GetType()
	dst, start = Begin(dst, string(name[:]))
	buf := bytes.NewBuffer(dst)
	if _, err := mp4.Marshal(buf, b, ours); err != nil {
		panic(fmt.Sprintf("box: %s is declared wrongly: %v", name, err)) // No value causes it.
	}
	return buf.Bytes(), start
}

// Begin appends a box header, whose length [End] fills in.
func Begin(dst []byte, name string) (out []byte, start int) {
	return append(append(dst, 0, 0, 0, 0), name...), len(dst)
}

// BeginFull is Begin for a box with a version and flags.
func BeginFull(dst []byte, name string, version uint8, flags uint32) (out []byte, start int) {
	dst, start = Begin(dst, name)
	return binary.BigEndian.AppendUint32(dst, uint32(version)<<24|flags), start
}

// End closes the box that began at start.
func End(dst []byte, start int) []byte {
	binary.BigEndian.PutUint32(dst[start:], uint32(len(dst)-start))
	return dst
}

// AppendRaw appends a box with the given body.
func AppendRaw(dst []byte, name string, body []byte) []byte {
	dst, start := Begin(dst, name)
	return End(append(dst, body...), start)
}

// Cut splits the first box off data, which must hold all of it.
func Cut(data []byte) (name string, body, rest []byte, err error) {
	if len(data) < HeaderSize {
		return "", nil, nil, tooShort("box header", data)
	}
	h, body, rest, whole := iso.CutBox(data)
	if !whole {
		h, _ = iso.ParseHeader(data)
		return "", nil, nil, sdk.Errorf(sdk.ErrMalformed, "%q box claims %d bytes where %d are left", h.Type, h.Size, len(data))
	}
	return string(h.Type[:]), body, rest, nil
}

// Keep returns a box as an extension, with a copy of its body and a summary.
func Keep(name string, body []byte) sdk.Extension {
	return sdk.Extension{Family: Family, Type: name, Data: bytes.Clone(body), Summary: Summary(name, body)}
}

// Clamp returns the value of an unsigned field that is nearest to v.
func Clamp[T uint8 | uint16 | uint32, V int | int64](v V) T {
	return T(min(max(int64(v), 0), int64(^T(0))))
}
