package files

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

// The command knows these errors, and adds the flag that mends each.
var (
	// ErrExists is an output that would replace a file unasked.
	ErrExists = fmt.Errorf("%w, and is not to be overwritten", fs.ErrExist)
	// ErrNoFormat is an output whose format is neither given nor told by its name.
	ErrNoFormat = sdk.Errorf(sdk.ErrInvalid, "the name does not tell the format")
)

var errFolder = errors.New("no file can be made in the folder")

// Output is an open output, which ends in Commit or Abort.
type Output struct {
	// Writer has only those methods that work.
	Writer io.Writer

	// file is nil if the writer is the caller's.
	file *os.File
	// path is the name that the finished file gets. It is empty if the output is written in place.
	path string
	// overwrite allows an existing file at path to be replaced.
	overwrite bool
	// recording says that the file is in fragments, and so of use even if it is not finished.
	recording bool
}

// Borrow returns the output that writes to w.
func Borrow(w io.Writer) *Output { return &Output{Writer: narrow(w)} }

// narrow hides the methods that w has but cannot serve, as with an *os.File
// that is a pipe, or is open for appending or for writing only.
func narrow(w io.Writer) io.Writer {
	seeker, ok := w.(io.WriteSeeker)
	if !ok {
		return w
	}
	if at, err := seeker.Seek(0, io.SeekCurrent); err != nil || at != 0 {
		return struct{ io.Writer }{w}
	}
	file, ok := w.(*os.File)
	if !ok {
		return w
	}
	if _, err := file.WriteAt(nil, 0); err != nil {
		return struct{ io.Writer }{w}
	}
	if _, err := file.ReadAt(make([]byte, 1), 0); err != nil && !errors.Is(err, io.EOF) {
		return struct{ io.WriteSeeker }{seeker}
	}
	return w
}

// Create starts the file at path under a temporary name. A recording, which is
// of use however it ends, grows under its own name unless that is taken. A
// symbolic link stays, and what it points to is written.
func Create(path string, overwrite, recording bool) (*Output, error) {
	target, descriptor, err := follow(path)
	if err != nil {
		return nil, err
	}
	earlier, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return nil, withoutPath(err)
	case earlier.IsDir():
		return nil, sdk.Errorf(sdk.ErrInvalid, "is a directory")
	case descriptor != noDescriptor && earlier.Mode()&(fs.ModeNamedPipe|fs.ModeCharDevice) == 0:
		// Whoever opened the file has chosen between replacing and appending.
		return inPlace(duplicate(descriptor, path))
	case !overwrite && keepsData(earlier):
		return nil, ErrExists
	case !earlier.Mode().IsRegular():
		return inPlace(os.OpenFile(path, os.O_WRONLY, 0))
	}

	path = target
	name := partName(path)
	if recording && earlier == nil {
		name = path
	}
	file, err := os.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		folder, _ := filepath.Abs(filepath.Dir(path)) // It is only for the message.
		return nil, fmt.Errorf("%w %s: %w", errFolder, folder, withoutPath(err))
	}
	if earlier != nil {
		_ = file.Chmod(earlier.Mode().Perm()) // Some file systems have no modes.
	}
	return &Output{Writer: file, file: file, path: path, overwrite: overwrite, recording: recording}, nil
}

// keepsData tells a file or a disk from a pipe, a terminal and the like.
func keepsData(info fs.FileInfo) bool {
	return info.Mode().IsRegular() || info.Mode().Type() == fs.ModeDevice
}

// WouldReplace reports whether writing to path would overwrite a file or a disk.
func WouldReplace(path string) bool {
	_, descriptor, _ := follow(path) // Stat fails where this does.
	info, err := os.Stat(path)
	return err == nil && descriptor == noDescriptor && keepsData(info)
}

// inPlace returns the output that writes straight to a file just opened.
func inPlace(file *os.File, err error) (*Output, error) {
	if err != nil {
		return nil, withoutPath(err)
	}
	return &Output{Writer: narrow(file), file: file}, nil
}

// partName returns a new name beside path that is never too long for the file
// system.
func partName(path string) string {
	const longest = 200
	dir, name := filepath.Split(path)
	if len(name) > longest {
		name = "vc4"
	}
	return fmt.Sprintf("%s%s.%08x.part", dir, name, rand.Uint32())
}

// Commit gives the finished file its name.
func (o *Output) Commit() error {
	if o.file == nil {
		return nil
	}
	err := o.file.Close()
	if o.path == "" {
		return withoutPath(err)
	}
	if err == nil && o.file.Name() != o.path {
		if _, statErr := os.Lstat(o.path); statErr == nil && !o.overwrite {
			err = ErrExists
		} else {
			err = os.Rename(o.file.Name(), o.path)
		}
	}
	if err != nil {
		return o.Abort(err)
	}
	return nil
}

// CanTakeBack reports whether Abort can remove what was written, so that the output can be made anew.
func (o *Output) CanTakeBack() bool { return o.path != "" }

// KeepNoFragments makes Abort remove a recording too.
func (o *Output) KeepNoFragments() { o.recording = false }

// Abort removes the unfinished file, and returns cause. Of a recording it keeps
// what there is, and says where: only one that was stopped on purpose stays
// under the output's name.
func (o *Output) Abort(cause error) error {
	if o.file == nil {
		return cause
	}
	_ = o.file.Close() // The cause says more.
	if o.path == "" {
		return cause
	}
	name := o.file.Name()
	if info, err := os.Stat(name); err != nil || !o.recording || info.Size() == 0 {
		return errors.Join(cause, os.Remove(name))
	}
	stopped := errors.Is(cause, context.Canceled) || errors.Is(cause, context.DeadlineExceeded)
	if part := partName(o.path); name == o.path && !stopped && os.Rename(name, part) == nil {
		name = part
	}
	return fmt.Errorf("%w; the fragments so far are in %s", cause, name)
}

// IsOutput reports whether the input is the file at path, or w if that is not nil.
func (in *Input) IsOutput(path string, w io.Writer) bool {
	var info os.FileInfo
	if file, ok := w.(interface{ Stat() (os.FileInfo, error) }); ok {
		info, _ = file.Stat()
	} else if w == nil {
		info, _ = os.Stat(path)
	}
	isSame := func(in *Input) bool { return in.info != nil && os.SameFile(in.info, info) }
	return info != nil && info.Mode().IsRegular() && (isSame(in) || slices.ContainsFunc(in.appended, isSame))
}

// WriteAll makes or replaces the file at path, whole or not at all. Only in a folder
// that takes no new file is an earlier one rewritten in place.
func WriteAll(path string, data []byte) error {
	out, err := Create(path, true, false)
	if errors.Is(err, errFolder) && WouldReplace(path) {
		out, err = inPlace(os.OpenFile(path, os.O_WRONLY|os.O_TRUNC, 0))
	}
	if err == nil {
		if _, err = out.Writer.Write(data); err != nil {
			err = out.Abort(err)
		} else {
			err = out.Commit()
		}
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}
