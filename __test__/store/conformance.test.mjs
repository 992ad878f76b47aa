import { describeContentStore } from '../conformance/index.mjs';
import { createFolderPlace } from '../support/folder-place.mjs';

describeContentStore('FilesystemRepresentationStore', createFolderPlace);
