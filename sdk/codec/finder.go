package codec

import (
	"sync"
	"sync/atomic"

	"github.com/vc4kit/vc4kit/sdk"
)

// Finder stands, in [sdk.Options.Codecs], for definitions that take work to find, as
// those of plugins that must first be started. A [Table] has them, after all its others,
// once anyone has asked for them. A container asks by [Table.Extended], when it meets a
// stream that it has no name for. A Finder is safe for use by several goroutines.
type Finder struct {
	definitions func() []sdk.CodecDefinition
	// found is nil until they have been asked for.
	found atomic.Pointer[Table]
}

// NewFinder returns a Finder that calls find at most once.
func NewFinder(find func() []sdk.CodecDefinition) *Finder {
	f := new(Finder)
	f.definitions = sync.OnceValue(func() []sdk.CodecDefinition {
		definitions := find()
		f.found.Store(new(Table{}.With(definitions...)))
		return definitions
	})
	return f
}

// Definitions returns the definitions, and finds them if nobody has yet.
func (f *Finder) Definitions() []sdk.CodecDefinition { return f.definitions() }

// CodecName implements [sdk.CodecDefinition]. A Finder has no name.
func (f *Finder) CodecName() sdk.Codec { return "" }

// Check implements [sdk.CodecDefinition].
func (f *Finder) Check() error { return nil }

// known returns the definitions if they have been found. f may be nil.
func (f *Finder) known() []*Definition {
	if f == nil || f.found.Load() == nil {
		return nil
	}
	return f.found.Load().list
}
