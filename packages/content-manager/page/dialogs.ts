import { button, type Child, errorNotice, fill, form, h } from './dom.js';

interface Question {
  title: string;
  body: Child;
  accept: string;
  isDangerous?: boolean;
  /** Does what was asked about. If it throws, the dialog stays open and shows why. */
  action(): Promise<unknown>;
}

/** Says whether the action was done. */
export function ask({ title, body, accept, isDangerous, action }: Question): Promise<boolean> {
  const problem = h('div');
  const submit = h('button', { className: isDangerous ? 'primary danger' : 'primary' }, accept);
  const dialog = h('dialog', { ariaLabel: title });
  return new Promise((resolve) => {
    let attempt: Promise<boolean> | undefined;
    const tryAction = async (): Promise<boolean> => {
      try {
        await action();
        dialog.close();
        return true;
      } catch (error) {
        fill(problem, errorNotice(error));
        attempt = undefined;
        return false;
      }
    };
    const cancel = button('Cancel', () => dialog.close());
    const actions = h('div', { className: 'actions' }, cancel, submit);
    dialog.append(form(() => (attempt ??= tryAction()), h('h2', {}, title), body, problem, actions));
    dialog.onclose = () => {
      dialog.remove();
      // Closing does not stop an action that is under way.
      resolve(attempt ?? false);
    };
    document.body.append(dialog);
    dialog.showModal();
  });
}
