// Stands in for the original. Its store fails, so that nothing can use it unnoticed.

export default 'original';

/** @type {(text: string) => { text: string, pages: number }} */
export const extractText = (text) => ({ text, pages: 1 });

/** @returns {never} */
function replaced() {
  throw new Error("This is the original's, and the overlay should have replaced it");
}

export {
  replaced as WorkingTreeStore,
  replaced as ChecksumMismatchError,
  replaced as deriveStorageUri,
  replaced as calculateChecksum,
  replaced as verifyChecksum,
};
