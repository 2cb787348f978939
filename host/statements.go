package host

import (
	"slices"

	"github.com/vc4kit/vc4kit/internal/codec/svcmeta"
	"github.com/vc4kit/vc4kit/sdk"
)

// StatementCount is how many statements of one type a stream of SVC metadata makes
// (ISO/IEC 14496-15 §D.5).
type StatementCount struct {
	Type int
	// Name is that of the type: "priority-layer", "user-96".
	Name  string
	Count int
	// First shows what the first of them says.
	First string
}

// statementTally counts the statements of one stream.
type statementTally struct {
	entry  *svcmeta.Entry
	counts []StatementCount
}

func (t *statementTally) configure(config []byte) { t.entry, _ = svcmeta.ParseEntry(config) }

func (t *statementTally) add(s *sdk.Sample) {
	if len(s.Config) > 0 {
		t.configure(s.Config)
	}
	if t.entry == nil {
		return
	}
	root, err := t.entry.Parse(s.Data)
	if err != nil {
		return // The demuxer has warned of it.
	}
	root.Walk(func(s svcmeta.Statement) {
		i, known := slices.BinarySearchFunc(t.counts, int(s.Type), func(c StatementCount, kind int) int { return c.Type - kind })
		if !known {
			count := StatementCount{Type: int(s.Type), Name: s.Type.String()}
			if len(s.Children) == 0 {
				count.First = s.Detail()
			}
			t.counts = slices.Insert(t.counts, i, count)
		}
		t.counts[i].Count++
	})
}
