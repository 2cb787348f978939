package program

import (
	"fmt"
	"strings"

	"github.com/vc4kit/vc4kit/internal/base/flood"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// maxPerGroup is how many warnings of one kind and place are given one by one.
	maxPerGroup = 10
	// summaryFrom is the count from which each doubling is summed up, since live input
	// has no end at which to do so.
	summaryFrom = 1 << 10
	// maxKinds bounds the memory for counting them.
	maxKinds = 1024
)

// warnings folds floods of warnings that differ only in their figures.
type warnings struct {
	out   sdk.WarnFunc
	quiet bool
	index map[string]int
	kinds []warningGroup
}

// warningGroup is the warnings of one kind and place.
type warningGroup struct {
	count flood.Count
	last  sdk.Warning
}

func (w *warnings) warn(warning sdk.Warning) {
	if w.quiet || w.out == nil {
		return
	}

	var key strings.Builder
	key.WriteString(warning.Place.Path)
	for word := range strings.FieldsSeq(warning.Message) {
		if !strings.ContainsAny(word, "0123456789") {
			key.WriteString(word)
		}
	}
	i, known := w.index[key.String()]
	if !known {
		if len(w.kinds) == maxKinds {
			w.sumUp()
		}
		if w.index == nil {
			w.index = make(map[string]int)
		}
		i, w.kinds = len(w.kinds), append(w.kinds, warningGroup{})
		w.index[key.String()] = i
	}
	f := &w.kinds[i]
	f.last = warning
	if f.count.AdmitAfter(maxPerGroup, summaryFrom) {
		if f.count > maxPerGroup {
			warning = f.summary()
		}
		w.out(warning)
	}
}

// sumUp reports the warnings that were held back.
func (w *warnings) sumUp() {
	for _, f := range w.kinds {
		if f.count > maxPerGroup {
			w.out(f.summary())
		}
	}
	w.index, w.kinds = nil, w.kinds[:0]
}

func (f *warningGroup) summary() sdk.Warning {
	summary := f.last
	summary.Message += fmt.Sprintf(" (the last of %d like it)", f.count)
	return summary
}

// Notef gives a note that is left out while the track runs up to the point that was
// sought.
func (t *Track) Notef(at sdk.Place, format string, args ...any) {
	sdk.WarnFunc(t.warn).Notef(at, format, args...)
}

// warn is like Notef for any warning, such as those of the track's codec.
func (t *Track) warn(w sdk.Warning) {
	if w.Guess {
		t.keepFramerGuess(w)
	} else if len(t.outputs) == 0 || !t.outputs[0].seeking {
		t.p.Warn(w)
	}
}

// noteUnreadFields names the fields of a PES header that no sample carries.
func (p *Program) noteUnreadFields(fields pes.Fields) {
	if p.Quiet() {
		return
	}
	p.unreadFields |= fields
	for _, name := range fields.Names() {
		p.Unread.Add("PES field", name)
	}
}
