// Files that the user picks or drops, and those in folders.

import { byId } from './dom.js';

export interface Picked {
  /** Below a folder, it starts with the folder's name. */
  path: string;
  open(): Promise<File>;
}

/** Such as `.git` and `.DS_Store` in a folder. What the user chose by itself is never hidden. */
const isHidden = (path: string): boolean => path.includes('/.');

export function acceptFiles(add: (file: Picked) => void): void {
  for (const kind of ['files', 'folder']) {
    const input = byId<HTMLInputElement>(`pick-${kind}`);
    byId(`add-${kind}`).onclick = () => input.click();
    input.onchange = () => {
      for (const file of input.files ?? []) {
        const path = file.webkitRelativePath || file.name;
        if (!isHidden(path)) add({ path, open: async () => file });
      }
      input.value = '';
    };
  }
  acceptDrops(add);
}

function acceptDrops(add: (file: Picked) => void): void {
  const overlay = byId('drop');
  const onFiles = (type: 'dragenter' | 'dragover' | 'drop', handle: (data: DataTransfer) => void): void =>
    addEventListener(type, (event) => {
      if (!event.dataTransfer?.types.includes('Files')) return;
      event.preventDefault();
      overlay.hidden = type === 'drop';
      handle(event.dataTransfer);
    });
  for (const type of ['dragenter', 'dragover'] as const) onFiles(type, (data) => (data.dropEffect = 'copy'));
  addEventListener('dragleave', ({ relatedTarget }) => {
    if (!relatedTarget) overlay.hidden = true;
  });
  onFiles('drop', ({ items }) => {
    for (const item of items) {
      const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
      if (entry?.isDirectory) walk(entry, add);
      else if (file) add({ path: file.name, open: async () => file });
    }
  });
}

function walk(entry: FileSystemEntry, add: (file: Picked) => void): void {
  const path = entry.fullPath.slice(1);
  if (isHidden(path)) return;
  if (entry.isFile) {
    add({
      path,
      open: () => new Promise((resolve, reject) => (entry as FileSystemFileEntry).file(resolve, reject)),
    });
    return;
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  // Each call gives a hundred entries at most.
  const readOn = (): void =>
    reader.readEntries(
      (entries) => {
        for (const inner of entries) walk(inner, add);
        if (entries.length > 0) readOn();
      },
      (error) => add({ path, open: () => Promise.reject(error) }),
    );
  readOn();
}
