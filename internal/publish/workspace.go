// Package publish makes files and folders appear whole or not at all, and
// clears away what killed runs leave.
package publish

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"

	"github.com/nxpipe/nxpipe/internal/vfs"
)

const (
	prefix   = ".nxpipe-"
	lockName = "lock"
	// displacedName holds the old output while a new one takes its name, on
	// file systems that cannot swap two names in one step.
	displacedName = "displaced"
)

var workspaceName = regexp.MustCompile(`^\.nxpipe-[A-Z2-7]{26}$`)

// IsWorkspace reports whether a base name is that of a Workspace.
func IsWorkspace(name string) bool { return workspaceName.MatchString(name) }

// Workspace is a hidden folder for unfinished work. Its owner holds a lock on a
// file inside it, which the system drops if the owner dies: a workspace that
// can be locked is litter.
type Workspace struct {
	fsys vfs.FS
	dir  string
	lock vfs.File
}

// NewWorkspace clears the dead workspaces in parent and makes a live one.
func NewWorkspace(fsys vfs.FS, parent string) (*Workspace, error) {
	Sweep(fsys, parent)
	for {
		w := &Workspace{fsys: fsys, dir: filepath.Join(parent, prefix+rand.Text()[:26])}
		if err := fsys.Mkdir(w.dir); err != nil {
			if cause, ok := errors.AsType[*fs.PathError](err); ok {
				err = cause.Err
			}
			return nil, fmt.Errorf("cannot write in %s: %w", parent, err)
		}
		held, err := w.claim(fsys.Create)
		if held {
			return w, nil
		}
		// Another run's sweep can take the folder before the lock is ours.
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			_ = vfs.RemoveAll(fsys, w.dir) // The first error is the one to report.
			return nil, err
		}
	}
}

// claim opens the lock file and reports whether this process now holds it.
func (w *Workspace) claim(open func(string) (vfs.File, error)) (held bool, err error) {
	path := filepath.Join(w.dir, lockName)
	if w.lock, err = open(path); err != nil {
		return false, err
	}
	if held, err = w.lock.TryLock(); held {
		var info os.FileInfo
		info, err = w.fsys.Lstat(path)
		held = err == nil && info.Mode().IsRegular()
	}
	if !held {
		_ = w.lock.Close() // Nothing was written to it.
	}
	return held, err
}

// Dir returns the workspace's path.
func (w *Workspace) Dir() string { return w.dir }

// Close removes the workspace. What cannot be removed now is left, lock file
// and all, for a later sweep. A second Close does nothing.
func (w *Workspace) Close() {
	if w.lock == nil {
		return
	}
	err := w.empty()
	_ = w.lock.Close()
	w.lock = nil
	if err == nil {
		_ = w.fsys.Remove(filepath.Join(w.dir, lockName))
		_ = w.fsys.Remove(w.dir)
	}
}

// empty puts back displaced output that nothing replaced, then removes all but the lock.
func (w *Workspace) empty() error {
	displaced, err := w.fsys.ReadDir(filepath.Join(w.dir, displacedName))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	for _, e := range displaced {
		err := w.fsys.RenameNew(filepath.Join(w.dir, displacedName, e.Name()), filepath.Join(filepath.Dir(w.dir), e.Name()))
		if err != nil && !errors.Is(err, fs.ErrExist) {
			return err
		}
	}
	entries, err := w.fsys.ReadDir(w.dir)
	for _, e := range entries {
		if e.Name() != lockName {
			err = errors.Join(err, vfs.RemoveAll(w.fsys, filepath.Join(w.dir, e.Name())))
		}
	}
	return err
}

// Sweep removes the workspaces in parent whose owners are dead, as far as it can.
func Sweep(fsys vfs.FS, parent string) {
	entries, _ := fsys.ReadDir(parent) // What cannot be listed cannot be swept.
	for _, e := range entries {
		if !e.IsDir() || !IsWorkspace(e.Name()) {
			continue
		}
		w := &Workspace{fsys: fsys, dir: filepath.Join(parent, e.Name())}
		if held, err := w.claim(fsys.Open); held {
			w.Close()
		} else if errors.Is(err, fs.ErrNotExist) {
			_ = fsys.Remove(w.dir) // Without its lock file a workspace is empty.
		}
	}
}
