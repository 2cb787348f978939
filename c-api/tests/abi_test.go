package tests

import (
	"debug/dwarf"
	"debug/elf"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

var update = flag.Bool("update", false, "add what is new to abi.txt")

const abiPath = "../abi.txt"

// abi maps each promise, such as "field vc4_sample.dts", to its value.
type abi map[string]string

func (a abi) String() string {
	var text strings.Builder
	for _, name := range slices.Sorted(maps.Keys(a)) {
		fmt.Fprintf(&text, "%s = %s\n", name, a[name])
	}
	return text.String()
}

func recordedABI(t *testing.T) abi {
	a := make(abi)
	for line := range strings.Lines(string(testkit.ReadFile(t, abiPath))) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), " = ")
		a[name] = value
	}
	return a
}

// A record's lines never change. A struct keeps the line with its first size, and gets one
// that starts with this for each size that it has grown to.
const grown = "grown "

// latest returns a record with the largest size of each struct in place of its first.
func (a abi) latest() abi {
	latest := maps.Clone(a)
	for name, size := range a {
		if growth, ok := strings.CutPrefix(name, grown); ok {
			structure, _, _ := strings.Cut(growth, " to ")
			if delete(latest, name); leadingNumber(size) > leadingNumber(latest[structure]) {
				latest[structure] = size
			}
		}
	}
	return latest
}

// extendedBy returns a record with what is new in now added.
func (a abi) extendedBy(now abi) abi {
	extended := maps.Clone(a)
	for name, value := range now {
		if was, known := a[name]; !known {
			extended[name] = value
		} else if was != value {
			extended[grown+name+" to "+value] = value
		}
	}
	return extended
}

// libraryABI returns the soname and the exported symbols with their versions.
func libraryABI(t *testing.T) abi {
	library, err := elf.Open(build(t, "libvc4kit.so"))
	testkit.Must(t, err)
	defer func() { testkit.Must(t, library.Close()) }()
	soname, err := library.DynString(elf.DT_SONAME)
	testkit.Must(t, err)
	a := abi{"soname": strings.Join(soname, " ")}
	symbols, err := library.DynamicSymbols()
	testkit.Must(t, err)
	for _, s := range symbols {
		if s.Section != elf.SHN_UNDEF && s.Name != s.Version {
			a["symbol "+s.Name] = s.Version
		}
	}
	needed, err := library.ImportedLibraries()
	testkit.Must(t, err)
	if slices.ContainsFunc(needed, regexp.MustCompile("gst|glib").MatchString) {
		t.Errorf("the library needs %v", needed)
	}
	return a
}

// headerABI returns what the compiler makes of a header, from its debugging data.
func headerABI(t *testing.T, text string) abi {
	a := make(abi)
	source := text
	for _, m := range regexp.MustCompile(`(?m)^[a-z][\w *]*\b(vc4_\w+)\(`).FindAllStringSubmatch(text, -1) {
		source += fmt.Sprintf("typedef __typeof__(%s) function_%[1]s;\n", m[1])
	}
	path, object := testkit.TempFile(t, "abi.c", []byte(source)), filepath.Join(t.TempDir(), "abi.so")
	macros := string(testkit.Run(t, "cc", "-dM", "-E", path))
	for _, m := range regexp.MustCompile(`(?m)^#define (VC4_\w+) (.*)`).FindAllStringSubmatch(macros, -1) {
		a["macro "+m[1]] = m[2]
	}
	delete(a, "macro VC4_API_MINOR")

	testkit.Run(t, "cc", "-g", "-fno-eliminate-unused-debug-types", "-shared", path, "-o", object)
	file, err := elf.Open(object)
	testkit.Must(t, err)
	defer func() { testkit.Must(t, file.Close()) }()
	data, err := file.DWARF()
	testkit.Must(t, err)
	for entries := data.Reader(); ; {
		e, err := entries.Next()
		testkit.Must(t, err)
		if e == nil {
			return a
		}
		if e.Tag == dwarf.TagTypedef || e.Tag == dwarf.TagEnumerationType {
			described, err := data.Type(e.Offset)
			testkit.Must(t, err)
			a.add(described)
		}
	}
}

func (a abi) add(described dwarf.Type) {
	switch t := described.(type) {
	case *dwarf.EnumType:
		for _, v := range t.Val {
			a["enum "+v.Name] = fmt.Sprint(v.Val)
		}
	case *dwarf.TypedefType:
		s, isStruct := t.Type.(*dwarf.StructType)
		name, isFunction := strings.CutPrefix(t.Name, "function_")
		switch {
		case !strings.HasPrefix(name, "vc4_"):
		case isFunction:
			a["function "+name] = t.Type.String()
		case isStruct && !s.Incomplete:
			a["struct "+name] = fmt.Sprint(s.ByteSize)
			for _, f := range s.Field {
				a["field "+name+"."+f.Name] = fmt.Sprintf("%d %v", f.ByteOffset, f.Type)
			}
		default:
			a["type "+name] = t.Type.String()
		}
	}
}

func leadingNumber(value string) int {
	first, _, _ := strings.Cut(value, " ")
	n, _ := strconv.Atoi(first)
	return n
}

// breaks lists the changes that a program built against old would notice.
func breaks(old, now abi) (list []string) {
	for name, was := range old {
		structure, isStruct := strings.CutPrefix(name, "struct ")
		mayGrow := isStruct && old["field "+structure+".size"] != ""
		if is := now[name]; is != was && (!mayGrow || leadingNumber(is) < leadingNumber(was)) {
			list = append(list, fmt.Sprintf("%s was %q, and is %q", name, was, is))
		}
	}
	for name, is := range now {
		field, isField := strings.CutPrefix(name, "field ")
		structure, _, _ := strings.Cut(field, ".")
		// Old programs leave padding uninitialised.
		if isField && old[name] == "" && leadingNumber(is) < leadingNumber(old["struct "+structure]) {
			list = append(list, name+" is new, and within the struct's old size")
		}
	}
	return list
}

func TestABI(t *testing.T) {
	t.Parallel()
	if strconv.IntSize != 64 {
		t.Skip("the record is of 64-bit systems")
	}
	now := headerABI(t, string(testkit.ReadFile(t, header(t))))
	maps.Copy(now, libraryABI(t))
	for name := range now {
		kind, function, _ := strings.Cut(name, " ")
		if (kind == "symbol" || kind == "function") && (now["symbol "+function] == "" || now["function "+function] == "") {
			t.Errorf("%s is not both declared and exported", function)
		}
	}
	for _, b := range breaks(recordedABI(t).latest(), now) {
		t.Error(b)
	}
	if *update && !t.Failed() {
		testkit.Must(t, os.WriteFile(abiPath, []byte(recordedABI(t).extendedBy(now).String()), 0o644))
	}
}

func TestABICheckTellsBreaksFromAdditions(t *testing.T) {
	t.Parallel()
	text := string(testkit.ReadFile(t, header(t)))
	old := headerABI(t, text)
	for _, c := range []struct {
		from, to string
		broken   bool
	}{
		{"} vc4_sample;", "int64_t added; } vc4_sample;\nenum { VC4_ADDED };\nvc4_status vc4_added(void);", false},
		{"} vc4_requirement;", "int32_t in_padding; } vc4_requirement;", true},
		{"} vc4_ratio;", "int64_t added; } vc4_ratio;", true},
		{"int64_t dts, pts,", "int64_t pts, dts,", true},
		{"VC4_ERR_IO = -8", "VC4_ERR_IO = -80", true},
		{"int64_t time_ns,", "int32_t time_ns,", true},
		{"vc4_status vc4_writer_abort(vc4_writer *writer);", "", true},
		{`"h264-svc"`, `"svc"`, true},
	} {
		if found := breaks(old, headerABI(t, strings.Replace(text, c.from, c.to, 1))); (found != nil) != c.broken {
			t.Errorf("%q to %q: found %q", c.from, c.to, found)
		}
	}
}
