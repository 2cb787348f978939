package wire

import "github.com/vc4kit/vc4kit/sdk"

// Codec is a codec's definition: its plain data, and the names of the functions that
// it has. Package remotecodec makes and reads it.
type Codec struct {
	Mapping   map[string]any `msg:"mapping"`
	Functions []string       `msg:"functions,omitempty"`
}

// CodecCall is the body of [CallCodec] and [AskCodec]: one call of a definition's
// function. Each function uses the fields that hold its arguments.
type CodecCall struct {
	Codec    sdk.Codec `msg:"codec"`
	Function string    `msg:"function"`
	// Object is the caller's number for the framer, writer, joiner, inspector or
	// unpacker that is made or used, and Base that of a new framer's base.
	Object int `msg:"object,omitempty"`
	Base   int `msg:"base,omitempty"`
	// Release lists objects that will not be used again.
	Release []int `msg:"release,omitempty"`

	Options     *Open          `msg:"options,omitempty"`
	Streams     []sdk.Stream   `msg:"streams,omitempty"`
	Samples     []sdk.Sample   `msg:"samples,omitempty"`
	Data        []byte         `msg:"data,omitempty"`
	Config      []byte         `msg:"config,omitempty"`
	Descriptors []Descriptor   `msg:"descriptors,omitempty"`
	Buffers     map[string]any `msg:"buffers,omitempty"`
	Marks       []Mark         `msg:"marks,omitempty"`
	Cut         bool           `msg:"cut,omitempty"`
	Layer       int            `msg:"layer,omitempty"`
}

// CodecResult is what a [CodecCall] gives.
type CodecResult struct {
	// Error is the function's own.
	Error       *Error         `msg:"error,omitempty"`
	Warnings    []sdk.Warning  `msg:"warnings,omitempty"`
	Streams     []sdk.Stream   `msg:"streams,omitempty"`
	Units       []Unit         `msg:"units,omitempty"`
	Pictures    []Picture      `msg:"pictures,omitempty"`
	Data        []byte         `msg:"data,omitempty"`
	Descriptors []Descriptor   `msg:"descriptors,omitempty"`
	Buffers     map[string]any `msg:"buffers,omitempty"`
	// Number is the result of a function that returns an integer.
	Number int `msg:"number,omitempty"`
	// Yes is the result of a function that returns a bool. From new_framer it says that the
	// framer takes marks, and from frame that there may be more units.
	Yes bool `msg:"yes,omitempty"`
}

// Mark is the start of a PES packet, at a position in [CodecCall.Data].
type Mark struct {
	At           int  `msg:"at,omitempty"`
	Timed        bool `msg:"timed,omitempty"`
	RandomAccess bool `msg:"random_access,omitempty"`
}

// Descriptor is codec.Descriptor.
type Descriptor struct {
	Tag  byte   `msg:"tag"`
	Body []byte `msg:"body,omitempty"`
}

// Unit is codec.Unit.
type Unit struct {
	Data       []byte          `msg:"data,omitempty"`
	Parts      []sdk.Part      `msg:"parts,omitempty"`
	Flags      sdk.Flags       `msg:"flags,omitempty"`
	Picture    sdk.PictureType `msg:"picture,omitempty"`
	Extension  []byte          `msg:"extension,omitempty"`
	Config     []byte          `msg:"config,omitempty"`
	Layer      int             `msg:"layer,omitempty"`
	Continues  bool            `msg:"continues,omitempty"`
	Start      int64           `msg:"start,omitempty"`
	Size       int             `msg:"size,omitempty"`
	Skipped    int             `msg:"skipped,omitempty"`
	Anchor     int64           `msg:"anchor,omitempty"`
	LastAnchor int64           `msg:"last_anchor,omitempty"`
	Length     int             `msg:"length,omitempty"`
	Order      int64           `msg:"order,omitempty"`
	Restart    bool            `msg:"restart,omitempty"`
	Reorder    int             `msg:"reorder,omitempty"`
	Time       int64           `msg:"time,omitempty"`
	Timescale  uint32          `msg:"timescale,omitempty"`
}

// Picture is codec.PackedPicture.
type Picture struct {
	Data      []byte `msg:"data,omitempty"`
	Delay     int64  `msg:"delay,omitempty"`
	Timescale int64  `msg:"timescale,omitempty"`
	Reference bool   `msg:"reference,omitempty"`
}
