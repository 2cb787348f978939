// Package tempfile holds media data that must wait for a moov box.
package tempfile

import (
	"errors"
	"os"
)

// File is a temporary file that is gone once it is closed.
type File struct {
	*os.File
	unlinked bool
}

// New makes an empty file. Where an open file can lose its name, not even a
// killed process leaves it behind.
func New() (*File, error) {
	file, err := os.CreateTemp("", "vc4kit-*.mp4")
	if err != nil {
		return nil, err
	}
	return &File{File: file, unlinked: os.Remove(file.Name()) == nil}, nil
}

// Close closes and removes the file.
func (f *File) Close() error {
	err := f.File.Close()
	if !f.unlinked {
		err = errors.Join(err, os.Remove(f.Name()))
	}
	return err
}
