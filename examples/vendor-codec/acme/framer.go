package acme

import (
	"bytes"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// framer cuts a byte stream into pictures.
type framer struct {
	name sdk.Codec
	// pending has the bytes that are in no unit yet.
	pending []byte
	// position counts the bytes that are in units.
	position int64
	// cut says that no more bytes belong with those that are pending.
	cut bool
	// config is that of the last picture.
	config []byte
}

func framerOf(name sdk.Codec) func(codec.FramerOptions) codec.Framer {
	return func(codec.FramerOptions) codec.Framer { return &framer{name: name} }
}

func (f *framer) Write(p []byte) { f.pending, f.cut = append(f.pending, p...), false }

func (f *framer) Cut() { f.cut = true }

func (f *framer) Next(u *codec.Unit) (bool, error) {
	*u = codec.Unit{Start: f.position, Anchor: f.position}
	switch size := pictureSize(f.pending); {
	case size > 0 && size <= len(f.pending):
		f.readPicture(u, f.pending[:size])
	case len(f.pending) == 0, !f.cut && (size > 0 || len(f.pending) < headerSize):
		return false, nil
	default:
		// What is no whole picture is skipped, up to where the next may start.
		if u.Size = 1 + bytes.IndexByte(f.pending[1:], magic[0]); u.Size == 0 {
			u.Size = len(f.pending)
		}
		u.Skipped = u.Size
	}
	f.pending, f.position = f.pending[u.Size:], f.position+int64(u.Size)
	return true, nil
}

func (f *framer) readPicture(u *codec.Unit, picture []byte) {
	// A picture lasts two fields, and is shown as soon as it is decoded.
	u.Data, u.Size, u.Length, u.Restart, u.Picture = picture, len(picture), 2, true, sdk.PictureP
	if picture[keyAt] != 0 {
		u.Flags, u.Picture = sdk.RandomAccess, sdk.PictureI
	}
	if config := picture[len(magic):keyAt]; !bytes.Equal(config, f.config) {
		f.config = bytes.Clone(config)
		u.Config = f.config
	}
}

func (f *framer) Describe(_ int, s *sdk.Stream) bool {
	if f.config == nil {
		return false
	}
	s.Kind, s.Codec, s.Config = sdk.KindVideo, f.name, f.config
	return describe(s) == nil
}
