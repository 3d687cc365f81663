package faultfs

import (
	"io/fs"
	"maps"
	"os"
	"path/filepath"
)

// Outcome says which changes of names had reached the disk when the power
// failed. Of a file's content, only what was synced ever has.
type Outcome int

// The outcomes of a power cut. Each shows up a different missing sync.
const (
	AllNames    Outcome = iota // that of a file
	OnlyRenames                // that of a folder, before it is renamed
	OnlySynced                 // that of a folder, after a rename into it
	outcomes
)

// node is a file, or a folder with its names under each Outcome.
type node struct {
	synced []byte
	names  [outcomes]map[string]*node
}

func newFolder() *node { return &node{names: [outcomes]map[string]*node{{}, {}, {}}} }

func (n *node) syncNames() {
	if n != nil {
		n.names[OnlyRenames], n.names[OnlySynced] = maps.Clone(n.names[AllNames]), maps.Clone(n.names[AllNames])
	}
}

// disk is what is durable below one folder.
type disk struct {
	path string
	root *node
}

// find returns the node that a path now names, or nil if it lies elsewhere.
func (d *disk) find(path string) *node {
	dir := filepath.Dir(path)
	if path == d.path {
		return d.root
	} else if dir == path {
		return nil
	}
	if parent := d.find(dir); parent != nil {
		return parent.names[AllNames][filepath.Base(path)]
	}
	return nil
}

// link gives n a name, or removes the name if n is nil.
func (d *disk) link(o Outcome, path string, n *node) {
	switch parent := d.find(filepath.Dir(path)); {
	case parent == nil:
	case n == nil:
		delete(parent.names[o], filepath.Base(path))
	default:
		parent.names[o][filepath.Base(path)] = n
	}
}

// move renames in one step, which takes the way to the new name to the disk too.
func (d *disk) move(from, to string, swap bool) {
	moved, left := d.find(from), d.find(to)
	if !swap {
		left = nil
	}
	for _, o := range []Outcome{AllNames, OnlyRenames} {
		d.link(o, from, left)
		d.link(o, to, moved)
	}
	for dir := filepath.Dir(to); d.find(dir) != nil; dir = filepath.Dir(dir) {
		d.link(OnlyRenames, dir, d.find(dir))
	}
}

// Watch takes all that is below root as durable, and follows it from then on.
func (f *FS) Watch(root string) error {
	f.disk = &disk{path: root, root: newFolder()}
	return filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		n := newFolder()
		if err == nil && !entry.IsDir() {
			n = new(node)
			n.synced, err = os.ReadFile(path)
		}
		for o := range outcomes {
			f.disk.link(o, path, n)
		}
		return err
	})
}

// AfterPowerCut writes into an empty folder what would be left of the watched one.
func (f *FS) AfterPowerCut(o Outcome, dir string) error { return f.disk.root.write(o, dir) }

func (n *node) write(o Outcome, path string) error {
	if n.names[o] == nil {
		return os.WriteFile(path, n.synced, 0o666)
	}
	if err := os.MkdirAll(path, 0o777); err != nil {
		return err
	}
	for name, child := range n.names[o] {
		if err := child.write(o, filepath.Join(path, name)); err != nil {
			return err
		}
	}
	return nil
}
