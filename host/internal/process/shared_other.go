//go:build !linux

package process

func (*shared) open() {}

func freePages([]byte) {}
