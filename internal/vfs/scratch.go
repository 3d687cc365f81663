package vfs

// RemoveOnClose returns f with a Close that also removes it. A removal that
// fails is left to whoever clears the folder.
func RemoveOnClose(fsys FS, f File) File { return transient{f, fsys} }

type transient struct {
	File
	fsys FS
}

func (t transient) Close() error {
	err := t.File.Close()
	_ = t.fsys.Remove(t.Name())
	return err
}

// native returns the operating system's file behind f, if no test stands between.
func native(f File) (osFile, bool) {
	if t, ok := f.(transient); ok {
		f = t.File
	}
	file, ok := f.(osFile)
	return file, ok
}
