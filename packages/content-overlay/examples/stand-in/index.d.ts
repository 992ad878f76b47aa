export interface ExtractedText {
  text: string;
  pages: number;
}

export interface StoredResource {
  storageUri: string;
  checksum: string;
  byteSize: number;
  created: string;
}

export declare function extractText(text: string): ExtractedText;

export declare const WorkingTreeStore: never;
export declare const ChecksumMismatchError: never;
export declare const deriveStorageUri: never;
export declare const calculateChecksum: never;
export declare const verifyChecksum: never;
